//! Exact numbers, linear terms and shared formulas: the vocabulary of everything above.

mod formula;
mod linear;
mod number;
mod project;
mod rewrite;
mod simplify;
mod stored;
mod tuples;
mod valuation;
mod var;

pub use formula::{Comparison, Formula, Node, Relation};
pub use linear::Linear;
pub use number::Number;
pub use project::{project, project_to_stretch};
pub use rewrite::Substitution;
pub use simplify::{is_box, simplify, tidy};
pub use tuples::tuples_with;
pub use valuation::{Valuation, Value};
pub use var::{Fresh, Sort, Var};

/// Runs one level of a recursion whose depth the user's input decides.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}
