//! Errors and warnings as an embedder sees them: whole in themselves, with their places resolved.

use std::fmt;

use crate::budget::Stop;
use crate::syntax::{Diagnostic, Sources};

/// Why a call on a [`Session`](super::Session) failed. The session is as it was before the call.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    messages: Vec<Message>,
}

/// The cause of an [`Error`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, a program or a goal could not be read, or a file could not be written.
    Input,
    /// A goal went wrong as it ran: an unknown predicate, say, or a division by zero.
    Evaluation,
    /// A limit was reached. Answers that were given before it are right, but others may be missing.
    Stopped(Stop),
}

/// One error or warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// What is wrong.
    pub text: String,
    /// Where, as `file:line:column`.
    pub place: Option<String>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>, sources: &Sources) -> Error {
        let errors = diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.is_error());
        let messages = errors.map(|error| Message::new(error, sources)).collect();
        Error(Box::new(Details {
            kind,
            diagnostics,
            messages,
        }))
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Each thing that is wrong: every syntax error of a file, for example.
    pub fn messages(&self) -> &[Message] {
        &self.0.messages
    }

    /// The errors and the warnings beside them, with spans in the session's sources.
    #[doc(hidden)]
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        let diagnostics = vec![Diagnostic::error(stop.to_string())];
        Error::new(ErrorKind::Stopped(stop), diagnostics, &Sources::default())
    }
}

impl Message {
    pub(crate) fn new(diagnostic: &Diagnostic, sources: &Sources) -> Message {
        Message {
            text: diagnostic.message.clone(),
            place: diagnostic.span().map(|span| sources.location(span)),
            help: diagnostic.help.clone(),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.place
            .iter()
            .try_for_each(|place| write!(f, "{place}: "))?;
        f.write_str(&self.text)?;
        self.help.iter().try_for_each(|help| write!(f, " ({help})"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let lines: Vec<String> = self.messages().iter().map(Message::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}
