//! The engines, behind one trait, and the portfolio that races them.

mod bmc;
mod exchange;
mod options;
mod partition;
mod pdr;
mod portfolio;
mod rahit;
mod strategy;
mod tar;

use exchange::Exchange;
pub use options::{Algorithm, Analysis, Options, Workers};
pub use portfolio::serve_worker;
pub use rahit::{Finding, Refinement, Refiner, Trace};
use strategy::Found;

use crate::budget::{Budget, Stop};
use crate::check::{Verdict, checked};
use crate::horn::{Evidence, Inlined, Rewritten, System};

/// A way to decide whether a system's goal can be derived. Nothing that it finds is trusted.
trait Engine {
    /// The name that its verdicts go by.
    fn algorithm(&self) -> Algorithm;

    fn solve(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop>;
}

/// What an engine works with.
struct Context<'a> {
    budget: &'a Budget,
    exchange: Exchange,
    /// Its rounds so far, which are reported even if it does not finish.
    refinements: usize,
}

impl Context<'_> {
    /// For an engine that works on its own.
    fn new(budget: &Budget) -> Context<'_> {
        Context {
            budget,
            exchange: Exchange::default(),
            refinements: 0,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// The engine that found the verdict; without one, the engine that was asked.
    pub engine: Algorithm,
    pub refinements: usize,
}

impl Outcome {
    pub fn new(verdict: Verdict, engine: Algorithm, refinements: usize) -> Outcome {
        Outcome {
            verdict,
            engine,
            refinements,
        }
    }
}

/// Decides whether the goal of `system` can be derived.
pub fn verify(system: &System, options: &Options, budget: &Budget) -> Outcome {
    let mut context = Context::new(budget);
    let outcome = Task::new(system, budget).and_then(|task| match portfolio::single(options) {
        None => portfolio::solve(&task, options.workers.as_ref()),
        Some(strategy) => Ok(task.conclude(strategy.run(task.shrunk.system(), &mut context)?)),
    });
    outcome.unwrap_or_else(|stop| {
        let verdict = Verdict::Unknown(stop.into());
        Outcome::new(verdict, options.engine, context.refinements)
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
        let [clauses, left] = [original, shrunk.system()].map(|system| system.clauses().len());
        tracing::info!(clauses, left, "simplified");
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
        Outcome::new(verdict, found.engine, found.refinements)
    }
}

#[cfg(test)]
mod samples;
#[cfg(test)]
mod tests;
