//! RAHIT: refinement of abstraction in Horn clauses using interpolant tree automata (Kafle and
//! Gallagher, *Interpolant Tree Automata and their Application in Horn Clause Verification*).
//! RAHFT, its baseline, removes a single trace each round.

mod abstraction;
mod and_tree;
mod interpolant_automaton;
mod refiner;
mod traces;

pub use abstraction::{Abstraction, Stage, analyse_once};
use and_tree::AndTree;
use interpolant_automaton::InterpolantAutomaton;
pub use refiner::{Finding, Refinement, Refiner, Trace};
use serde::{Deserialize, Serialize};
use traces::{automaton_of, generate_clauses};

use crate::automata::difference;
use crate::budget::{Budget, Stop};
use crate::horn::{Evidence, Rewritten};

/// What a spurious trace takes away with it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Removal {
    /// Every trace that its tree interpolant shows to be infeasible.
    Generalised,
    SingleTrace,
}

/// The loop of the paper's figure. It counts its rounds in `refinements`.
pub fn solve(
    mut program: Rewritten,
    mut abstraction: Abstraction,
    removal: Removal,
    refinements: &mut usize,
    budget: &Budget,
) -> Result<Evidence, Stop> {
    loop {
        abstraction.restrict_to_model(&mut program, budget)?;
        let automaton = automaton_of(program.system());
        let Some(trace) = automaton.smallest_tree()? else {
            return program.carry_back(program.trivial_invariant(), budget);
        };
        let and_tree = AndTree::new(program.system(), &trace);
        if let Some(sketch) = and_tree.solution(budget)? {
            return program.carry_back(Evidence::Counterexample(sketch), budget);
        }
        let interpolants = and_tree.tree_interpolant(budget)?;
        let (rest, meanings) = match removal {
            Removal::Generalised => {
                let mut removed =
                    InterpolantAutomaton::new(&program, &trace, &interpolants, budget);
                (
                    difference(&automaton, &mut removed, budget)?,
                    removed.meanings(),
                )
            }
            Removal::SingleTrace => {
                let meanings = interpolants.into_iter().rev().collect();
                (
                    difference(&automaton, &mut trace.automaton(), budget)?,
                    meanings,
                )
            }
        };
        let assume_cases = removal == Removal::Generalised && abstraction.strengthens_clauses();
        generate_clauses(&mut program, &rest, &meanings, assume_cases);
        *refinements += 1;
    }
}

#[cfg(test)]
mod tests;
