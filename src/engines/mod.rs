//! The engines, the portfolio that races them, and the checker of their witnesses.

mod bmc;
pub mod check;
mod exchange;

mod outcome;
mod partition;
mod pdr;
mod portfolio;
mod rahit;

mod strategy;

use check::Rejection;
use exchange::Exchange;
pub use outcome::{Analysis, Engine, Options, Outcome, Reason, Verdict, Workers};
pub use portfolio::serve_worker;
pub use rahit::{Finding, Refinement, Refiner, Trace};
use strategy::{Found, Strategy};

use crate::budget::{Budget, Stop};
use crate::horn::{Evidence, Inlined, Invariant, Rewritten, System, write_out};
use crate::logic::Formula;

/// Decides whether the goal of `system` can be derived.
pub fn verify(system: &System, options: &Options, budget: &Budget) -> Outcome {
    let mut refinements = 0;
    let outcome = Task::new(system, budget).and_then(|task| match Strategy::of(options) {
        None => portfolio::solve(&task, options.workers.as_ref()),
        Some(strategy) => {
            let found = strategy.run(
                task.shrunk.system(),
                &mut Exchange::default(),
                &mut refinements,
                budget,
            )?;
            Ok(task.conclude(found))
        }
    });
    outcome.unwrap_or_else(|stop| Outcome {
        verdict: Verdict::Unknown(stop.into()),
        engine: options.engine,
        refinements,
    })
}

/// A formula for every predicate of an invariant. The checker has accepted them.
pub fn explicit(
    system: &System,
    invariant: &Invariant,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let formulas = write_out(system, invariant, budget)?;
    match check::invariant(system, &formulas.clone().into(), budget) {
        Ok(()) => Ok(formulas),
        Err(Rejection::Stopped(stop)) => Err(stop),
        Err(rejection) => Err(Stop::Failed(rejection.to_string())),
    }
}

/// A system, and the smaller one that the engines work on.
struct Task<'a> {
    original: &'a System,
    inlined: Inlined,
    shrunk: Rewritten,
    budget: &'a Budget,
}

impl<'a> Task<'a> {
    fn new(original: &'a System, budget: &'a Budget) -> Result<Task<'a>, Stop> {
        let inlined = Inlined::new(original, budget)?;
        let mut shrunk = Rewritten::new(inlined.system.clone());
        shrunk.shrink(budget)?;
        Ok(Task {
            original,
            inlined,
            shrunk,
            budget,
        })
    }

    /// Carries what an engine found back to the original system, and has it checked there.
    fn conclude(&self, found: Found) -> Outcome {
        let claim = self
            .shrunk
            .carry_back(found.evidence, self.budget)
            .and_then(|evidence| match evidence {
                Evidence::Invariant(formulas) => {
                    Ok(Verdict::Safe(self.inlined.invariant(formulas)))
                }
                Evidence::Counterexample(sketch) => self
                    .inlined
                    .replay(self.original, &sketch, self.budget)
                    .map(|replayed| Verdict::Unsafe(replayed.derivation)),
            });
        let claim = claim.unwrap_or_else(|stop| Verdict::Unknown(stop.into()));
        let verdict = checked(self.original, claim, self.budget);
        Outcome {
            verdict,
            engine: found.engine,
            refinements: found.refinements,
        }
    }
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

#[cfg(test)]
mod samples;
#[cfg(test)]
mod tests;
