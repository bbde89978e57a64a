//! RAHIT: refinement of abstraction in Horn clauses using interpolant tree automata (Kafle and
//! Gallagher, *Interpolant Tree Automata and their Application in Horn Clause Verification*).
//! RAHFT, its baseline, removes a single trace each round.

mod abstraction;
mod and_tree;
mod interpolant_automaton;
mod refiner;
mod traces;

use std::ops::ControlFlow::{self, Break, Continue};

pub use abstraction::{Abstraction, Stage, restrict};
use and_tree::AndTree;
use interpolant_automaton::InterpolantAutomaton;
pub use refiner::{Finding, Refinement, Refiner};
use traces::{automaton_of, generate_clauses};
use tracing::debug;

use super::{Algorithm, Analysis, Context, Engine};
use crate::automata::{Automaton, Tree, difference};
use crate::budget::{Budget, Stop};
use crate::horn::{Evidence, Rewritten, System};
use crate::logic::Formula;

pub struct Rahit(pub Analysis, pub Removal);

/// What a spurious trace takes away with it.
#[derive(Clone, Copy, PartialEq)]
pub enum Removal {
    /// Every trace that its tree interpolant shows to be infeasible.
    Generalised,
    SingleTrace,
}

/// An infeasible trace.
#[derive(Clone, Debug)]
pub struct Trace {
    pub tree: Tree,
    /// For each node, a formula over the parameters of its clause's head.
    pub interpolants: Vec<Formula>,
}

/// What a [`step`] did, for whoever shows it.
struct Round {
    /// The clauses that the trace is made of.
    restricted: Rewritten,
    trace: Trace,
    /// The traces that are left.
    rest: Automaton,
}

impl Engine for Rahit {
    fn algorithm(&self) -> Algorithm {
        match self.1 {
            Removal::Generalised => Algorithm::Rahit,
            Removal::SingleTrace => Algorithm::Rahft,
        }
    }

    fn solve(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop> {
        solve(system, Some(Abstraction::new(self.0)), self.1, context)
    }
}

/// The loop of the paper's figure.
pub fn solve(
    system: &System,
    mut abstraction: Option<Abstraction>,
    removal: Removal,
    context: &mut Context,
) -> Result<Evidence, Stop> {
    let mut program = Rewritten::new(system.clone());
    loop {
        match step(&mut program, abstraction.as_mut(), removal, context.budget)? {
            Break(evidence) => return Ok(evidence),
            Continue(_) => context.refinements += 1,
        }
    }
}

/// One round, for the engines and for `:refine`: it ends in evidence, or removes a spurious trace.
fn step(
    program: &mut Rewritten,
    abstraction: Option<&mut Abstraction>,
    removal: Removal,
    budget: &Budget,
) -> Result<ControlFlow<Evidence, Round>, Stop> {
    let assume_cases = removal == Removal::Generalised
        && abstraction
            .as_ref()
            .is_some_and(|own| own.strengthens_clauses());
    let trace = match examine(program, abstraction, budget)? {
        Break(evidence) => return Ok(Break(evidence)),
        Continue(trace) => trace,
    };
    let (restricted, traces) = (program.clone(), automaton_of(program.system()));
    let (rest, meanings) = match removal {
        Removal::Generalised => {
            let mut removed =
                InterpolantAutomaton::new(program, &trace.tree, &trace.interpolants, budget);
            (
                difference(&traces, &mut removed, budget)?,
                removed.meanings(),
            )
        }
        Removal::SingleTrace => {
            let meanings = trace.interpolants.iter().rev().cloned().collect();
            (
                difference(&traces, &mut trace.tree.automaton(), budget)?,
                meanings,
            )
        }
    };
    generate_clauses(program, &rest, &meanings, assume_cases);
    let (steps, clauses) = (trace.tree.nodes.len(), program.system().clauses().len());
    debug!(steps, clauses, "removed a spurious trace");
    let rest = rest.automaton;
    Ok(Continue(Round {
        restricted,
        trace,
        rest,
    }))
}

/// The first half of a round: restricts the clauses to a model, and tries their smallest trace.
fn examine(
    program: &mut Rewritten,
    abstraction: Option<&mut Abstraction>,
    budget: &Budget,
) -> Result<ControlFlow<Evidence, Trace>, Stop> {
    if let Some(abstraction) = abstraction {
        abstraction.restrict_to_model(program, budget)?;
    }
    let Some(tree) = automaton_of(program.system()).smallest_tree()? else {
        return program
            .carry_back(program.trivial_invariant(), budget)
            .map(Break);
    };
    let and_tree = AndTree::new(program.system(), &tree);
    if let Some(sketch) = and_tree.solution(budget)? {
        return program
            .carry_back(Evidence::Counterexample(sketch), budget)
            .map(Break);
    }
    let interpolants = and_tree.tree_interpolant(budget)?;
    Ok(Continue(Trace { tree, interpolants }))
}

#[cfg(test)]
mod tests;
