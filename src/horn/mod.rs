//! Normalised Horn clause systems, their witnesses, and the passes that rewrite them.

mod layout;
pub mod lower;
pub mod nonlinear;
pub mod print;
mod problem;
pub mod proof;
mod system;
mod witness;

pub use layout::{Case, Cases, Form, Layout, Measure, Part};
pub use problem::{
    ClauseOrigin, Conjunct, Dialect, Loss, LossKind, Named, Operation, Operator, PredicateOrigin,
    Problem, Role, Rounding,
};
pub use system::{Atom, Clause, ClauseId, Predicate, PredicateId, System};
pub use witness::{Derivation, Inference, Invariant, Meaning, Repeat, Step};
