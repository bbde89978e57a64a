//! A located message, as plain data. Drawing it is someone else's job.

use std::fmt;

use super::{Span, nearest};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    /// May be empty.
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first is the location of the fault. Some faults have none: a missing file.
    pub labels: Vec<Label>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            labels: Vec::new(),
            help: None,
        }
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).into_warning()
    }

    /// Adds a label.
    pub fn at(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.labels.push(Label {
            span,
            message: message.into(),
        });
        self
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Offers the name that was probably meant, if there is one.
    pub fn suggesting(self, meant: Option<&str>) -> Diagnostic {
        match meant {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The error for a `name` or a `name/arity` that fits none of the `known` names and arities.
    pub fn no_such_predicate(wanted: &str, known: &[(&str, usize)]) -> Diagnostic {
        let name = wanted.rsplit_once('/').map_or(wanted, |(name, _)| name);
        let near = nearest(name, known.iter().map(|&(name, _)| name));
        let meant = known.iter().find(|&&(name, _)| Some(name) == near);
        let meant = meant.map(|(near, arity)| match name == wanted {
            true => near.to_string(),
            false => format!("{near}/{arity}"),
        });
        Diagnostic::error(format!("there is no predicate `{wanted}`")).suggesting(meant.as_deref())
    }

    pub fn into_warning(self) -> Diagnostic {
        Diagnostic {
            severity: Severity::Warning,
            ..self
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn span(&self) -> Option<Span> {
        self.labels.first().map(|label| label.span)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}
