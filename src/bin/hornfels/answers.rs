//! Answers as lines of text, as CSV and as JSON, with whatever the goal itself prints among them.

use clap::ValueEnum;
use hornfels::{Answer, Listener, Message, Reply, Stream};

use crate::console::{self, printable};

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
        // Memory takes every write.
        let _ = writer.write_record(cells);
        console::write(&writer.into_inner().unwrap_or_default());
    }

    fn cells(&self, answer: &Answer) -> impl Iterator<Item = String> {
        let cells = answer.to_cells().into_iter().zip(answer.bindings());
        cells.map(|(text, (_, value))| {
            let is_formula = text
                .trim_start_matches(' ')
                .starts_with(['=', '+', '-', '@', '\t', '\r', '\n']);
            match is_formula && !self.has_raw_cells && value.as_f64().is_none() {
                true => format!("'{text}"),
                false => text,
            }
        })
    }
}

impl Listener for Printer {
    fn start(&mut self, variables: &[&str]) {
        self.count = 0;
        if self.format == Format::Csv && !self.is_command && !variables.is_empty() {
            self.end_line();
            self.row(variables.iter().map(|name| name.to_string()));
        }
    }

    fn answer(&mut self, answer: &Answer, _: bool) -> Reply {
        self.count += 1;
        if self.is_command {
            return Reply::Enough;
        }
        self.end_line();
        match self.format {
            Format::Text => console::print_line(format_args!("{answer}.")),
            Format::Csv if answer.bindings().next().is_none() => console::print_line("true"),
            Format::Csv => self.row(self.cells(answer)),
            Format::Json => console::print_line(answer.to_json()),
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
        console::write(text.as_bytes());
    }

    fn warnings(&mut self, warnings: &[Message]) {
        console::messages(warnings);
    }
}
