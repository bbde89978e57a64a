//! Answers as lines of text, as CSV and as JSON, with whatever the goal itself prints among them.

use std::io::Write;

use clap::ValueEnum;
use hornfels::internal::report::printable;
use hornfels::internal::running::{
    Kind, Listener, Name, Operators, Reply, Solution, Stream, Style, Writer, deeper, number_text,
};
use hornfels::internal::{Diagnostic, Sources, Term};

use crate::console;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// `X = 1, Y = foo.`
    #[default]
    Text,
    /// A header of the variables, and a row for each answer
    Csv,
    /// One object on a line for each answer
    Json,
}

#[derive(Default)]
pub struct Printer {
    pub format: Format,
    /// Whether a CSV cell may start as a spreadsheet formula does.
    pub has_raw_cells: bool,
    /// Whether the goal is a command, of which only the first answer is wanted, and not shown.
    pub is_command: bool,
    /// How many answers the present goal has had.
    pub count: usize,
    is_mid_line: bool,
}

impl Printer {
    /// Ends a line that the goal's own output left open.
    pub fn end_line(&mut self) {
        if std::mem::take(&mut self.is_mid_line) {
            console::print_line("");
        }
    }

    /// Says that there was no answer, if there was none.
    pub fn finish(&mut self) {
        if self.count == 0 && !self.is_command && self.format == Format::Text {
            self.end_line();
            console::print_line("false.");
        }
    }

    fn row(&self, cells: impl IntoIterator<Item = String>) {
        let mut writer = csv::WriterBuilder::new()
            .buffer_capacity(256)
            .from_writer(Vec::new());
        // Memory takes every write, and `console::Output` deals with its own failures.
        let _ = writer.write_record(cells);
        let _ = console::Output.write_all(&writer.into_inner().unwrap_or_default());
    }

    fn cell(&self, value: &Term, solution: &Solution, operators: &Operators) -> String {
        let text = match &value.kind {
            Kind::Number(number) => return number_text(number),
            Kind::Atom(text) | Kind::String(text) => text.to_string(),
            Kind::Var(_) => solution.constraint_texts(operators).join(", "),
            _ => {
                let term = Writer::new(operators, &solution.variables, Style::Quoted).term(value);
                let constraints = value
                    .vars()
                    .next()
                    .map(|_| solution.constraint_texts(operators))
                    .unwrap_or_default();
                Vec::from_iter([term].into_iter().chain(constraints)).join(", ")
            }
        };
        let is_formula = text
            .trim_start_matches(' ')
            .starts_with(['=', '+', '-', '@', '\t', '\r', '\n']);
        if is_formula && !self.has_raw_cells {
            format!("'{text}")
        } else {
            text
        }
    }
}

impl Listener for Printer {
    fn start(&mut self, variables: &[Name]) {
        self.count = 0;
        if self.format == Format::Csv && !self.is_command && !variables.is_empty() {
            self.end_line();
            self.row(variables.iter().map(|name| name.to_string()));
        }
    }

    fn answer(&mut self, solution: &Solution, operators: &Operators, _: bool) -> Reply {
        self.count += 1;
        if self.is_command {
            return Reply::Enough;
        }
        self.end_line();
        match self.format {
            Format::Text => console::print_line(answer_line(solution, operators)),
            Format::Csv if solution.values.is_empty() => console::print_line("true"),
            Format::Csv => self.row(
                solution
                    .values
                    .iter()
                    .map(|value| self.cell(value, solution, operators)),
            ),
            Format::Json => console::print_line(object(solution, operators)),
        }
        Reply::More
    }

    fn output(&mut self, stream: Stream, text: &str) {
        // Amid CSV or JSON it would spoil the data.
        if stream == Stream::Errors || self.format != Format::Text {
            return console::send_to_errors(printable(text).as_bytes());
        }
        self.is_mid_line = text
            .chars()
            .next_back()
            .map_or(self.is_mid_line, |last| last != '\n');
        let _ = console::Output.write_all(text.as_bytes());
    }

    fn warnings(&mut self, sources: &Sources, warnings: &[Diagnostic]) {
        console::diagnostics(sources, warnings);
    }
}

pub fn answer_line(solution: &Solution, operators: &Operators) -> String {
    solution.text(operators) + "."
}

/// The key `constraints` cannot be a variable's name.
fn object(solution: &Solution, operators: &Operators) -> String {
    let mut members = Vec::new();
    for (name, value) in solution.names.iter().zip(&solution.values) {
        let mut member = quoted(name) + ":";
        json(value, solution, &mut member);
        members.push(member);
    }
    if !solution.constraints.is_empty() {
        members.push(format!(
            "\"constraints\":{}",
            serde_json::Value::from(solution.constraint_texts(operators))
        ));
    }
    format!("{{{}}}", members.join(","))
}

fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn json(term: &Term, solution: &Solution, out: &mut String) {
    let array = |elements: &[&Term], out: &mut String| {
        out.push('[');
        for (place, element) in elements.iter().enumerate() {
            out.extend((place > 0).then_some(','));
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
