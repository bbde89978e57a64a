//! The engines, the portfolio that races them, and the checker of their witnesses.

pub mod check;
mod explicit;
mod outcome;
mod rahit;
pub mod stored;

pub use explicit::explicit;
pub use outcome::{Analysis, Engine, Options, Outcome, Reason, Verdict, Workers};
pub use rahit::{Finding, Refinement, Refiner, Trace};

use crate::budget::{Budget, Stop};
use crate::horn::{Evidence, Inlined, Rewritten, System};
use check::Rejection;

/// Decides whether the goal of `system` can be derived.
pub fn verify(system: &System, options: &Options, budget: &Budget) -> Outcome {
    let mut refinements = 0;
    let verdict = match claim(system, options, &mut refinements, budget) {
        Ok(claim) => checked(system, claim, budget),
        Err(stop) => Verdict::Unknown(stop.into()),
    };
    Outcome {
        verdict,
        engine: options.engine,
        refinements,
    }
}

fn claim(
    system: &System,
    options: &Options,
    refinements: &mut usize,
    budget: &Budget,
) -> Result<Verdict, Stop> {
    let inlined = Inlined::new(system, budget)?;
    let mut program = Rewritten::new(inlined.system.clone());
    program.shrink(budget)?;
    let removal = match options.engine {
        Engine::Rahft => rahit::Removal::SingleTrace,
        _ => rahit::Removal::Generalised,
    };
    let abstraction = rahit::Abstraction::new(options.analysis);
    Ok(
        match rahit::solve(program, abstraction, removal, refinements, budget)? {
            Evidence::Invariant(formulas) => Verdict::Safe(inlined.invariant(formulas)),
            Evidence::Counterexample(sketch) => {
                Verdict::Unsafe(inlined.derivation(system, &sketch, budget)?)
            }
        },
    )
}

/// `claim`, if the checker accepts its witness for the clauses as first lowered.
fn checked(system: &System, claim: Verdict, budget: &Budget) -> Verdict {
    let judgement = match &claim {
        Verdict::Safe(invariant) => check::invariant(system, invariant, budget),
        Verdict::Unsafe(derivation) => check::derivation(system, derivation, budget),
        Verdict::Unknown(_) => Ok(()),
    };
    match judgement {
        Ok(()) => claim,
        Err(Rejection::Stopped(stop)) => Verdict::Unknown(stop.into()),
        Err(rejection) => Verdict::Unknown(Reason::Rejected(rejection.to_string())),
    }
}
