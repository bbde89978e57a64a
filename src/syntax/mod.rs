//! Sources, spans, diagnostics, and the readers that turn text into trees. Nothing here knows
//! what the trees mean.

mod decode;
mod diagnostic;
pub mod prolog;
mod refusal;
pub mod smtlib;
mod source;
mod span;
mod spelling;

pub use diagnostic::{Diagnostic, Severity};
pub use refusal::Refusal;
pub use source::{Source, Sources};
pub use span::{SourceId, Span};
pub use spelling::nearest;

/// Source text with one space wherever it has white space.
pub fn single_spaced(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}
