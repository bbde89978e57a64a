//! The tests that held in one use of a clause, written with values for variables: `9 > 6`.

use crate::encode::print::Binding;
use crate::horn::{ClauseOrigin, Dialect};
use crate::logic::{Number, deeper};
use crate::program::core::Function;
use crate::syntax::prolog::{Operators, Term, read_term};
use crate::syntax::{Sources, Span, single_spaced};

pub struct Check {
    pub span: Span,
    pub text: String,
    /// The condition before an else branch has not.
    pub has_held: bool,
}

pub fn checks(
    origin: &ClauseOrigin,
    dialect: Dialect,
    bindings: &[Binding],
    sources: &Sources,
) -> Vec<Check> {
    let mut spans: Vec<Span> = origin.conjuncts.iter().map(|c| c.span).collect();
    spans.retain(|&span| origin.span.contains(span) && span != origin.span);
    spans.sort_unstable();
    spans.dedup();
    let tests = match dialect {
        Dialect::SmtLib => spans.into_iter().map(|span| (span, true)).collect(),
        Dialect::Prolog(_) => Tests::of(origin, spans, bindings, sources),
    };
    let atoms = || (origin.calls.iter().chain([&origin.head])).filter(|atom| **atom != origin.span);
    let is_apart = |(span, _): &(Span, bool)| {
        atoms().all(|atom| !atom.contains(*span) && !span.contains(*atom))
    };
    let written = |(span, held)| {
        let text = with_values(sources.text(span), bindings);
        Check {
            span,
            text: if held { text } else { format!("not {text}") },
            has_held: held,
        }
    };
    tests.into_iter().filter(is_apart).map(written).collect()
}

/// A lowered clause is one way through its source's disjunctions. This finds the goals on that
/// way, each with whether it succeeded: the condition before an else branch did not.
struct Tests<'a> {
    text: &'a str,
    bindings: &'a [Binding],
    /// The clause's text is read again on its own, so its terms' spans are relative to this.
    clause: Span,
    /// The spans that the lowered clause has something from.
    used: Vec<Span>,
    found: Vec<(Span, bool)>,
}

impl Tests<'_> {
    fn of(
        origin: &ClauseOrigin,
        constraints: Vec<Span>,
        bindings: &[Binding],
        sources: &Sources,
    ) -> Vec<(Span, bool)> {
        let text = sources.text(origin.span);
        let mut tests = Tests {
            text,
            bindings,
            clause: origin.span,
            used: [&constraints[..], &origin.calls].concat(),
            found: Vec::new(),
        };
        if let Ok(sentence) = read_term(origin.span.source, text, &Operators::default()) {
            tests.walk(match sentence.term.functor() {
                Some((":-", [_, body])) => body,
                _ => &sentence.term,
            });
        }
        tests.found
    }

    fn walk(&mut self, goal: &Term) {
        if !self.is_used(goal) {
            return;
        }
        let is_whole = self
            .used
            .iter()
            .any(|used| used.contains(self.span_of(goal)));
        deeper(|| match goal.functor() {
            Some(("," | "->", parts)) if !is_whole => parts.iter().for_each(|part| self.walk(part)),
            Some((";", [first, rest])) if !is_whole => {
                match first.functor() {
                    Some(("->", [condition, _])) if self.is_used(rest) => {
                        self.found.push((self.span_of(condition), false));
                    }
                    Some(("->", [_, then])) if !self.is_used(then) => {}
                    _ => self.walk(first),
                }
                self.walk(rest);
            }
            _ => {
                let way = self
                    .way_through(goal)
                    .filter(|_| goal.functor().is_some_and(|own| own.0 == ";"));
                self.found
                    .extend(way.unwrap_or_else(|| vec![(self.span_of(goal), true)]));
            }
        });
    }

    /// A disjunction of tests is lowered whole. This finds the tests by which it held, if the
    /// values of its variables are enough to tell.
    fn way_through(&self, goal: &Term) -> Option<Vec<(Span, bool)>> {
        deeper(|| match goal.functor() {
            Some(("," | "->", [first, rest])) => {
                Some([self.way_through(first)?, self.way_through(rest)?].concat())
            }
            Some((";", [first, rest])) => match first.functor() {
                Some(("->", [condition, _])) if !self.truth(condition)? => Some(
                    [
                        vec![(self.span_of(condition), false)],
                        self.way_through(rest)?,
                    ]
                    .concat(),
                ),
                Some(("->", _)) => self.way_through(first),
                _ => self.way_through(if self.truth(first)? { first } else { rest }),
            },
            _ => Some(vec![(self.span_of(goal), true)]),
        })
    }

    fn truth(&self, goal: &Term) -> Option<bool> {
        let text = with_values(self.text.get(goal.span.range())?, self.bindings);
        truth(
            &read_term(self.clause.source, &text, &Operators::default())
                .ok()?
                .term,
        )
    }

    fn is_used(&self, goal: &Term) -> bool {
        let span = self.span_of(goal);
        self.used
            .iter()
            .any(|&used| span.contains(used) || used.contains(span))
    }

    fn span_of(&self, goal: &Term) -> Span {
        self.clause
            .part(goal.span.start as usize, goal.span.range().len())
    }
}

/// Of comparisons between numbers, or between atoms.
fn truth(goal: &Term) -> Option<bool> {
    deeper(|| match goal.functor()? {
        (",", [first, rest]) => Some(truth(first)? && truth(rest)?),
        (";", [first, rest]) => Some(truth(first)? || truth(rest)?),
        ("\\+", [inner]) => Some(!truth(inner)?),
        (name, [left, right]) => {
            let order = match (left.as_atom(), right.as_atom()) {
                (Some(left), Some(right)) => left.cmp(right),
                _ => value(left)?.cmp(&value(right)?),
            };
            Some(match name.trim_start_matches('#') {
                "=" | "==" | "is" | "=:=" => order.is_eq(),
                "\\=" | "\\==" | "=\\=" | "dif" => order.is_ne(),
                "<" => order.is_lt(),
                "=<" => order.is_le(),
                ">" => order.is_gt(),
                ">=" => order.is_ge(),
                _ => return None,
            })
        }
        _ => None,
    })
}

fn value(term: &Term) -> Option<Number> {
    let Some((function, operands)) = Function::of(term) else {
        return term.as_number().cloned();
    };
    let operand = |position: usize| {
        operands
            .get(position)
            .map_or(Some(Number::ZERO), |own| deeper(|| value(own)))
    };
    function.apply(&operand(0)?, &operand(1)?).ok()
}

/// `text` on one line, with each variable replaced by its value.
fn with_values(text: &str, bindings: &[Binding]) -> String {
    let is_smtlib_name = |c: char| !c.is_whitespace() && !"()".contains(c);
    let is_prolog_name = |c: char| c.is_alphanumeric() || c == '_';
    let unusual = |binding: &Binding| !binding.name.chars().all(is_prolog_name);
    let in_name: &dyn Fn(char) -> bool = match bindings.iter().any(unusual) {
        true => &is_smtlib_name,
        false => &is_prolog_name,
    };
    let text = single_spaced(text);
    let mut out = String::new();
    let mut rest = text.as_str();
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '\'' | '"' => rest[1..].find(first).map_or(rest.len(), |end| end + 2),
            _ if in_name(first) => rest.find(|c| !in_name(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (word, after) = rest.split_at(length);
        match bindings.iter().find(|binding| binding.name == word) {
            Some(Binding { value, .. })
                if value.starts_with('-') && out.ends_with(['-', '+', '*']) =>
            {
                out.extend(["(", value, ")"]);
            }
            Some(Binding { value, .. }) => out.push_str(value),
            None => out.push_str(word),
        }
        rest = after;
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_replace_whole_names_outside_quotes() {
        let bindings = [("X", "-3"), ("X1", "9")].map(|(n, v)| Binding {
            name: n.into(),
            value: v.into(),
        });
        let text = "X1 >\n  6-X, X2 = 'X'";
        assert_eq!(with_values(text, &bindings), "9 > 6-(-3), X2 = 'X'");
    }
}
