//! An answer for other programs to read: as JSON, and as the cells of a table.

use crate::eval::Solution;
use crate::logic::deeper;
use crate::session::Answer;
use crate::syntax::prolog::{Kind, Style, Term, Writer, number_text};

#[deny(missing_docs)]
impl Answer {
    /// One JSON object on one line, as `hornfels run --format json` prints it.
    pub fn to_json(&self) -> String {
        let mut members = Vec::new();
        for (name, value) in self.solution.names.iter().zip(&self.solution.values) {
            let mut member = quoted(name) + ":";
            json(value, &self.solution, &mut member);
            members.push(member);
        }
        if !self.solution.constraints.is_empty() {
            // This key cannot be a variable's name.
            let constraints = serde_json::Value::from(self.constraints());
            members.push(format!("\"constraints\":{constraints}"));
        }
        format!("{{{}}}", members.join(","))
    }

    /// Each variable's value as plain text. One that is left open comes with the constraints.
    pub fn to_cells(&self) -> Vec<String> {
        let writer = Writer::new(&self.operators, &self.solution.variables, Style::Quoted);
        let cell = |value: &Term| match &value.kind {
            Kind::Number(number) => number_text(number),
            Kind::Atom(text) | Kind::String(text) => text.to_string(),
            Kind::Var(_) => self.constraints().join(", "),
            _ if value.vars().next().is_none() => writer.term(value),
            _ => [vec![writer.term(value)], self.constraints()]
                .concat()
                .join(", "),
        };
        self.solution.values.iter().map(cell).collect()
    }
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn json(term: &Term, solution: &Solution, out: &mut String) {
    let array = |elements: &[&Term], out: &mut String| {
        out.push('[');
        for (index, element) in elements.iter().enumerate() {
            out.extend((index > 0).then_some(','));
            deeper(|| json(element, solution, out));
        }
        out.push(']');
    };
    if let Some(elements) = term.as_list() {
        return array(&elements, out);
    }
    match &term.kind {
        Kind::Atom(text) | Kind::String(text) => *out += &quoted(text),
        Kind::Var(index) => {
            *out += &format!(
                "{{\"variable\":{}}}",
                quoted(&solution.variables[*index].name)
            )
        }
        Kind::Number(number) => match number_text(number) {
            text if text.contains('r') => {
                *out += &format!(
                    "{{\"numerator\":{},\"denominator\":{}}}",
                    number.numerator(),
                    number.denominator()
                )
            }
            text => *out += &text,
        },
        Kind::Compound(..) | Kind::List(_) => {
            *out += &format!(
                "{{\"functor\":{},\"arguments\":",
                quoted(term.functor().map_or("[|]", |(name, _)| name))
            );
            array(&Vec::from_iter(term.children()), out);
            out.push('}');
        }
    }
}
