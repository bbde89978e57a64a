//! The interpolant tree automaton of an infeasible trace (Wang and Jiao). Its states are the
//! interpolants, and it has a transition wherever a clause carries those of its body to one of its
//! head. So it accepts only infeasible traces, and often infinitely many.
//!
//! Two departures from the paper make it accept more. A conjunction gives a state for each of its
//! parts, and a transition may use all the states of a subtree together.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::automata::{Automaton, Recogniser, State, Symbol, Tree};
use crate::budget::{Budget, Stop};
use crate::horn::{ClauseId, PredicateId, Rewritten, System};
use crate::logic::Formula;
use crate::smt::Solver;

pub struct InterpolantAutomaton<'a> {
    system: &'a System,
    /// The first is the final state: the goal, with `false`.
    states: IndexSet<(PredicateId, Formula), FxBuildHasher>,
    solver: Solver,
}

impl<'a> InterpolantAutomaton<'a> {
    pub fn new(
        program: &'a Rewritten,
        trace: &Tree,
        interpolants: &[Formula],
        budget: &Budget,
    ) -> Self {
        let system = program.system();
        let mut states = IndexSet::from_iter([(PredicateId::GOAL, Formula::falsity())]);
        for (node, interpolant) in trace.nodes.iter().zip(interpolants) {
            let predicate = system[ClauseId(node.symbol.0)].head.predicate;
            let parts = interpolant
                .conjuncts()
                .into_iter()
                .filter(|part| !part.is_false());
            states.extend(parts.map(|part| (predicate, part)));
        }
        InterpolantAutomaton {
            system,
            states,
            solver: Solver::new(budget),
        }
    }

    /// The predicate of each state.
    pub fn predicates(&self) -> Vec<PredicateId> {
        self.states.iter().map(|state| state.0).collect()
    }

    /// What holds of the facts that reach each state.
    pub fn meanings(&self) -> Vec<Formula> {
        self.states.iter().map(|state| state.1.clone()).collect()
    }
}

impl Recogniser for InterpolantAutomaton<'_> {
    fn targets(&mut self, symbol: Symbol, children: &[&[State]]) -> Result<Vec<State>, Stop> {
        let clause = &self.system[ClauseId(symbol.0)];
        let mut premises = vec![clause.constraint.clone()];
        for (atom, states) in clause.body.iter().zip(children) {
            premises.extend(
                states
                    .iter()
                    .map(|s| self.states[s.0].1.applied_to(&atom.arguments)),
            );
        }
        let of_head = self
            .states
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, s)| s.0 == clause.head.predicate);
        let (states, conclusions): (Vec<_>, Vec<_>) = of_head
            .map(|(index, state)| (State(index), state.1.applied_to(&clause.head.arguments)))
            .unzip();
        self.solver.with(Formula::and(premises), |solver| {
            let Some(implied) = solver.consequences(conclusions.clone())? else {
                return Ok(vec![Automaton::FINAL]);
            };
            let reached = states
                .into_iter()
                .zip(conclusions)
                .filter(|(_, c)| implied.contains(c));
            Ok(reached.map(|(state, _)| state).collect())
        })
    }
}
