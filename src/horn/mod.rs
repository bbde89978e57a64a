//! Normalised Horn clause systems, their witnesses, and the passes that rewrite them.

mod system;
mod witness;

pub use system::{Atom, Clause, ClauseId, Predicate, PredicateId, System};
pub use witness::{Derivation, Inference, Invariant, Meaning, Repeat, Step};
