//! Results and errors as people and other tools read them. Nothing here knows how they were found,
//! and nothing here prints.

mod answer;
mod contents;
mod diagnostics;
mod dot;
mod excerpt;
mod findings;
mod fold;
mod highlight;
mod html;
mod page;
mod plot;
mod proof;
mod refinement;
mod spurious;
mod story;
mod text;
mod trace;
mod tree;
mod verdict;
mod why;
mod wrap;

pub use contents::Contents;
pub use diagnostics::{Manner, diagnostics, draw, messages_in};
pub use dot::dot;
pub use findings::{counterexample, findings};
pub use highlight::{highlighted, highlights, matching_bracket};
pub use html::html;
pub use page::{Canvas, SCREEN};
pub use plot::{PAGE_SIZE, plot, terminal_size};
pub use refinement::{refined_clauses, round, round_in_brief, round_in_full, what_is_left};
pub use spurious::{spurious_step, spurious_trace};
pub use story::{story, story_row};
pub use text::{Line, Style, Text, count, grouped, printable};
pub use trace::{trace, trace_step};
pub use tree::{Tree, one_line};
pub use verdict::{Interface, grounds, properties, verdict, verdict_style, verdict_word};
pub use why::why;
