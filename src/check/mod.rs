//! Every checker of witnesses. No verdict is given before one has accepted the evidence.
//!
//! [`validator`] checks a witness for a clause system. [`smtlib`] and [`prolog`] check a saved one
//! against its file. [`calls`] runs the call that an `unsafe` names.

pub mod calls;
mod counterexample;
pub mod evaluation;
mod obligations;
pub mod prolog;
pub mod smtlib;
pub mod validator;

pub use calls::NamedCall;
use serde::{Deserialize, Serialize};
use validator::Rejection;

use crate::budget::{Budget, Stop};
use crate::horn::{Derivation, Invariant, Problem, System, write_out};
use crate::logic::Formula;
use crate::syntax::Diagnostic;

/// The checker has accepted the witness of `Safe` and of `Unsafe`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Verdict {
    Safe(Invariant),
    Unsafe(Derivation),
    Unknown(Reason),
}

#[derive(Clone, Debug, PartialEq, thiserror::Error, Serialize, Deserialize)]
pub enum Reason {
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error("the checker rejected the witness that was found, which is a bug in Hornfels: {0}")]
    Rejected(String),
}

/// What came of checking a saved witness.
#[derive(Clone, Debug)]
pub enum Judgement {
    /// The witness proves that `false` cannot be derived.
    ProvesSafe,
    /// The witness derives `false`.
    ProvesUnsafe,
    Rejected(Diagnostic),
    Undecided(Diagnostic),
}

/// Finds what a saved invariant leaves out. Its verdicts have passed [`checked`].
pub type Prover = fn(Problem, &Budget) -> Verdict;

/// `claim`, if the checker accepts its witness for the clauses as first lowered.
pub fn checked(system: &System, claim: Verdict, budget: &Budget) -> Verdict {
    let judgement = match &claim {
        Verdict::Safe(invariant) => validator::invariant(system, invariant, budget),
        Verdict::Unsafe(derivation) => validator::derivation(system, derivation, budget),
        Verdict::Unknown(_) => Ok(()),
    };
    match judgement {
        Ok(()) => claim,
        Err(Rejection::Stopped(stop)) => Verdict::Unknown(stop.into()),
        Err(rejection) => Verdict::Unknown(Reason::Rejected(rejection.to_string())),
    }
}

/// A formula for every predicate of an invariant. The checker has accepted them.
pub fn explicit(
    system: &System,
    invariant: &Invariant,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let formulas = write_out(system, invariant, budget)?;
    match validator::invariant(system, &formulas.clone().into(), budget) {
        Ok(()) => Ok(formulas),
        Err(Rejection::Stopped(stop)) => Err(stop),
        Err(rejection) => Err(Stop::Failed(rejection.to_string())),
    }
}
