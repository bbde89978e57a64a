//! What `verify` prints of one file: in full, as a line of a batch, or as JSON.

use std::path::Path;
use std::time::{Duration, Instant};

use hornfels::{Error, Format, Numbers, Stop, Verification};
use serde::Serialize;

use super::{Layout, Request};
use crate::console::{self, Style, Text, verdict_style};
use crate::status::Status;

#[derive(Clone)]
pub struct Record {
    file: String,
    engine: &'static str,
    is_json: bool,
    has_witness: bool,
    layout: Layout,
    started: Instant,
}

#[derive(Default, Serialize)]
struct Json<'a> {
    file: &'a str,
    verdict: &'static str,
    engine: &'static str,
    refinements: usize,
    seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    numbers: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// The file is bad input, which no engine or limit would change.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    error: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    call: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    assumptions: Vec<String>,
}

impl Record {
    pub fn new(file: &Path, request: &Request, layout: Layout, started: Instant) -> Record {
        Record {
            file: file.display().to_string(),
            engine: request.solving.engine.name(),
            is_json: request.json,
            has_witness: request.witness,
            layout,
            started,
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Whether lines of explanation are wanted after the verdict.
    pub fn has_room(&self) -> bool {
        !self.is_json && self.layout == Layout::Full
    }

    /// Prints the verdict at once, where it has a line of its own.
    pub fn announce(&self, found: &Verification) {
        if self.has_room() {
            let mut text = Text::default();
            text.line().add(verdict_style(found.verdict()), word(found));
            console::show(&text);
        }
    }

    /// Prints whatever [`Record::announce`] did not.
    pub fn finish(&self, found: &Verification, details: &Text, witness: Option<&str>) {
        let numbers = found.numbers().map(Numbers::name);
        if self.is_json {
            return self.json(Json {
                verdict: found.verdict().word(Format::Prolog),
                engine: found.method(),
                refinements: found.refinements(),
                numbers,
                reason: found.reason(),
                witness,
                call: found.call(),
                assumptions: found.assumptions(),
                ..Json::default()
            });
        }
        if self.layout == Layout::Line {
            let remark = found
                .reason()
                .or(numbers.map(|kind| format!("over the {kind}s")));
            self.line(verdict_style(found.verdict()), word(found), remark);
        } else if self.has_witness {
            // As comments, so that all of the output can be given to `check`.
            let comment = if numbers.is_none() { ';' } else { '%' };
            for line in details.for_terminal(false).lines() {
                console::print_line(format!("{comment} {line}"));
            }
        } else {
            console::show(details);
        }
        if let Some(witness) = witness {
            console::print_line(witness.trim_end());
        }
    }

    /// For work that ended before there was a decision.
    pub fn stopped(&self, stop: &Stop) -> Status {
        if self.is_json {
            self.without_verdict(stop.to_string(), false);
        } else if self.layout == Layout::Line {
            self.line(Style::Caution, "unknown", Some(stop.to_string()));
        } else {
            let mut text = Text::default();
            text.line().add(Style::Caution, "unknown");
            text.line()
                .plain(format!("No proof and no counterexample: {stop}."));
            console::show(&text);
        }
        Status::Unknown
    }

    /// For bad input.
    pub fn refused(&self, error: &Error) -> Status {
        console::messages(error.messages());
        let reason =
            error
                .messages()
                .first()
                .map_or_else(String::new, |first| match &first.place {
                    Some(location) => format!("{location}: {}", first.text),
                    None => first.text.clone(),
                });
        if self.is_json {
            self.without_verdict(reason, true);
        } else if self.layout == Layout::Line {
            self.line(Style::Bad, "error", Some(reason));
        }
        Status::BadInput
    }

    fn without_verdict(&self, reason: String, error: bool) {
        self.json(Json {
            verdict: "unknown",
            engine: self.engine,
            reason: Some(reason),
            error,
            ..Json::default()
        });
    }

    fn json(&self, fields: Json) {
        let object = Json {
            file: &self.file,
            seconds: self.elapsed().as_micros() as f64 / 1e6,
            ..fields
        };
        console::print_line(serde_json::to_string(&object).expect("its keys are all strings"));
    }

    fn line(&self, style: Style, word: &str, remark: Option<String>) {
        let mut text = Text::default();
        let line = text
            .line()
            .plain(format!("{}: ", self.file))
            .add(style, word);
        if let Some(remark) = remark {
            line.faint(format!(" ({remark})"));
        }
        console::show_unwrapped(&text);
    }
}

fn word(found: &Verification) -> &'static str {
    found
        .verdict()
        .word(found.numbers().map_or(Format::SmtLib, |_| Format::Prolog))
}
