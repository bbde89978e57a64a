//! The engines, the portfolio that races them, and the checker of their witnesses.

mod bmc;
mod exchange;

mod outcome;
mod partition;
mod pdr;
mod portfolio;
mod rahit;

mod strategy;

use exchange::Exchange;
pub use outcome::{Algorithm, Analysis, Options, Outcome, Workers};
pub use portfolio::serve_worker;
pub use rahit::{Finding, Refinement, Refiner, Trace};
use strategy::{Found, Strategy};

use crate::budget::{Budget, Stop};
use crate::check::{Verdict, checked};
use crate::horn::{Evidence, Inlined, Rewritten, System};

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

#[cfg(test)]
mod samples;
#[cfg(test)]
mod tests;
