//! Errors and warnings as an embedder sees them: whole in themselves, with their locations resolved.

use std::fmt;
use std::sync::Arc;

use crate::budget::Stop;
use crate::syntax::{Diagnostic, Sources};

/// Why a call on a [`Session`](super::Session) failed. The session is as it was before the call.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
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
    /// The input is right, but uses something that cannot be modelled.
    Unsupported,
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
    pub(crate) origin: Origin,
}

/// What it takes to draw a message. It has no part in comparing one.
#[derive(Clone)]
pub(crate) struct Origin(pub Diagnostic, pub Arc<Sources>);

impl PartialEq for Origin {
    fn eq(&self, _: &Origin) -> bool {
        true
    }
}

impl Eq for Origin {}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.severity.fmt(f)
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostics: Vec<Diagnostic>, sources: &Sources) -> Error {
        let messages = Message::all(diagnostics, sources);
        Error { kind, messages }
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// Each thing that is wrong: every syntax error of a file, for example.
    pub fn messages(&self) -> &[Message] {
        &self.messages
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        let diagnostics = vec![Diagnostic::error(stop.to_string())];
        Error::new(ErrorKind::Stopped(stop), diagnostics, &Sources::default())
    }
}

impl Message {
    pub(crate) fn all(diagnostics: Vec<Diagnostic>, sources: &Sources) -> Vec<Message> {
        let mut shared = None;
        let message = |diagnostic: Diagnostic| Message {
            text: diagnostic.message.clone(),
            place: diagnostic.span().map(|span| sources.location(span)),
            help: diagnostic.help.clone(),
            origin: Origin(
                diagnostic,
                Arc::clone(shared.get_or_insert_with(|| sources.clone().into())),
            ),
        };
        diagnostics.into_iter().map(message).collect()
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
