//! Normalised Horn clause systems, their witnesses, and the passes that rewrite them.

mod cells;
mod explicit;
mod graph;
mod instance;
mod layout;
pub mod nonlinear;
mod operation;
mod passes;
mod problem;
pub mod proof;
mod replay;
mod sketch;
mod stride;
mod system;
mod unfold;
mod witness;

pub use explicit::write_out;
pub use graph::components;
pub use instance::append_var;
pub use layout::{Case, Cases, Form, Layout, Measure, Part};
pub use operation::{MOST_PRODUCT_BITS, Operation, Operator, Rounding};
pub use passes::{ClauseCopy, Inlined, PredicateCopy, Rewritten};
pub use problem::{
    ClauseOrigin, Conjunct, Dialect, Loss, LossKind, Named, PredicateOrigin, Problem, Role,
};
pub use replay::{Omissions, replay};
pub use sketch::{Evidence, Fact, Link, MovingFact, Run, Sketch};
pub use stride::Stride;
pub use system::{Atom, Clause, ClauseId, PredicateId, System};
pub use unfold::{Unfolder, same_values};
pub use witness::{Derivation, Inference, Invariant, Meaning, Repeat, Step};
