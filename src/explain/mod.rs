//! Verdicts, traces and refinements restated in the user's own lines and names.
//!
//! Everything here is plain data: text and spans. Laying it out is the job of `report`.

mod chart;
mod checks;
mod counterexample;
mod explanation;
mod inquiry;
mod knowledge;
mod lint;
mod overview;
mod plot;
mod proof;
mod round;
mod sample;
mod spurious;
mod steps;
mod story;
mod strengthening;
mod why;
mod wording;

pub use counterexample::{Change, Counterexample, TraceStep};
pub use explanation::Explanation;
pub use inquiry::{Advance, Inquiry, Standing};
pub use lint::{Scrutiny, dead_clauses};
pub use overview::Overview;
pub use plot::{Axis, Cell, Plot, Region};
pub use proof::{Exclusion, Summary};
pub use round::{Automaton, Case, Round, Transition};
pub use spurious::{SpuriousStep, SpuriousTrace};
pub use steps::Stretch;
pub use story::{Action, Entry, Story, Table, TableRow};
pub use why::{Why, why};
pub use wording::Wording;
