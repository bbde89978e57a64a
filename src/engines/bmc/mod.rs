//! Bounded model checking: unroll the clauses from the goal, one level at a time.
//!
//! If the unrolling can end in facts, that is a counterexample. If it cannot even go on, the system
//! is safe by k-induction. Loops that it goes round are accelerated (after Frohn and Giesl), so that
//! any number of rounds becomes one step.

mod induction;
mod loops;
mod saturation;
mod unrolling;

use loops::{Case, Moves};
use rustc_hash::FxHashSet;
pub use saturation::Saturation;
use unrolling::Unrolling;

use super::{Algorithm, Context, Engine};
use crate::budget::Stop;
use crate::horn::{Evidence, System};
use crate::logic::Formula;

/// Shallow bugs are found sooner without shortcuts in the way.
const DEPTH_BEFORE_ACCELERATING: usize = 3;
const LONGEST_CYCLE: usize = 16;
const MOST_SHORTCUTS: usize = 40;

pub struct Bmc;

impl Engine for Bmc {
    fn algorithm(&self) -> Algorithm {
        Algorithm::Bmc
    }

    fn solve(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop> {
        let budget = context.budget;
        let mut known = vec![Formula::truth(); system.predicate_count()];
        let mut moves = Moves::new(system);
        let mut unrolling = Unrolling::new(system, budget);
        let mut tried = FxHashSet::<Vec<Case>>::default();
        for depth in 1.. {
            for invariant in context.exchange.receive() {
                unrolling.assume(0, &invariant);
                known = conjoined(&known, &invariant);
            }
            tracing::debug!(depth, shortcuts = moves.shortcuts(), "unrolling");
            unrolling.deepen(&moves, &known)?;
            if let Some(sketch) = unrolling.counterexample(&moves)? {
                return Ok(Evidence::Counterexample(sketch));
            }
            let explores = depth >= DEPTH_BEFORE_ACCELERATING && moves.shortcuts() < MOST_SHORTCUTS;
            let Some(path) = unrolling.open_path(&moves, explores)? else {
                drop(unrolling);
                let rest = induction::invariant(&system.assuming(&known), budget)?;
                return Ok(Evidence::Invariant(conjoined(&known, &rest)));
            };
            for length in 1..=path.len() {
                let cycle = &path[..length];
                if moves.is_cycle(cycle)
                    && moves.is_novel(cycle)
                    && tried.insert(cycle.to_vec())
                    && moves.accelerate(cycle, &known[moves.entry(&cycle[0]).0], budget)?
                {
                    break;
                }
            }
        }
        Err(Stop::Failed("the unrolling has no more levels".into()))
    }
}

fn conjoined(left: &[Formula], right: &[Formula]) -> Vec<Formula> {
    left.iter()
        .zip(right)
        .map(|(a, b)| Formula::and([a.clone(), b.clone()]))
        .collect()
}
