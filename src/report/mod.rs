//! Results and errors as people and other tools read them. Nothing here knows how they were found,
//! and nothing here prints.

mod answer;
mod contents;
mod diagnostics;
mod dot;
mod excerpt;
mod highlight;
mod html;
mod page;
mod plot;
mod proof;
mod refinement;
mod text;
mod trace;
mod tree;
mod verdict;
mod why;

pub use contents::Contents;
pub use diagnostics::{diagnostics, draw};
pub use dot::dot;
pub use highlight::{highlighted, highlights, matching_bracket};
pub use html::html;
pub use plot::{PAGE_SIZE, TERMINAL_SIZE, plot};
pub use proof::{partial_proof, proof};
pub use refinement::{refined_clauses, round, round_in_brief, spurious_step, spurious_trace};
pub use text::{Line, Style, Text, count, grouped, printable};
pub use trace::{trace, trace_step};
pub use tree::{Tree, one_line};
pub use verdict::{Interface, grounds, properties, verdict, verdict_style, verdict_word};
pub use why::why;
