//! Results and errors as people and other tools read them. Nothing here knows how they were found,
//! and nothing here prints.

mod diagnostics;
mod excerpt;
mod text;

pub use diagnostics::diagnostics;
pub use text::{Line, Style, Text, count, grouped, printable};
