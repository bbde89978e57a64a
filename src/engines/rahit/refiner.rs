//! RAHIT one round at a time, for people to watch. Nothing is inlined and no constraint is added,
//! so every clause is a copy of one that the user wrote.

use std::ops::ControlFlow::{Break, Continue};

use indexmap::IndexSet;

use super::abstraction::Abstraction;
use super::interpolant_automaton::InterpolantAutomaton;
use super::traces::automaton_of;
use super::{Removal, Trace, examine, step};
use crate::automata::{Automaton, Recogniser, State, Symbol, Transition, Tree, difference};
use crate::budget::{Budget, Stop};
use crate::check::{Reason, Verdict, checked};
use crate::engines::Analysis;
use crate::horn::{
    ClauseId, Derivation, Evidence, Invariant, Omissions, PredicateCopy, Rewritten, System, replay,
};
use crate::logic::Formula;

#[derive(Clone)]
pub struct Refiner {
    original: Rewritten,
    /// The clauses as the last round made them.
    program: Rewritten,
    analysis: Analysis,
}

/// Where a round stands. The checker has accepted the witness of `Safe` and of `Unsafe`.
#[derive(Clone, Debug)]
pub enum Finding {
    Safe(Invariant),
    Unsafe(Derivation),
    /// Its symbols are clauses of the original system.
    Spurious(Trace),
}

/// What a round removed. Symbols and predicates are those of the original system.
#[derive(Clone, Debug)]
pub struct Refinement {
    /// The interpolant automaton. A child in a state whose condition is true may be any trace.
    /// A trace is accepted as soon as any subtree of it reaches the final state.
    pub automaton: Automaton,
    /// What each of its states stands for.
    pub states: Vec<PredicateCopy>,
    /// The next smallest traces that went with the one that was found.
    pub also_removed: Vec<Tree>,
}

/// How much of a round is worked out for display.
const MOST_SHOWN_TRANSITIONS: usize = 2_000;
const OTHER_TRACES: usize = 3;

impl Refiner {
    pub fn new(system: System, analysis: Analysis) -> Refiner {
        let original = Rewritten::new(system);
        Refiner {
            program: original.clone(),
            original,
            analysis,
        }
    }

    /// The current clauses, with the origin of each clause and predicate.
    pub fn program(&self) -> &Rewritten {
        &self.program
    }

    /// Analyses the current clauses and examines their smallest trace.
    pub fn examine(&self, budget: &Budget) -> Result<Finding, Reason> {
        let (mut program, mut abstraction) = self.start();
        match examine(&mut program, Some(&mut abstraction), budget)? {
            Break(evidence) => self.verdict(evidence, budget),
            Continue(trace) => Ok(spurious(trace, &program)),
        }
    }

    /// Does one round. There is a refinement exactly when the finding is spurious; otherwise, and
    /// after an error, nothing has changed.
    pub fn refine(&mut self, budget: &Budget) -> Result<(Finding, Option<Refinement>), Reason> {
        let (mut program, mut abstraction) = self.start();
        let mut round = match step(
            &mut program,
            Some(&mut abstraction),
            Removal::Generalised,
            budget,
        )? {
            Break(evidence) => return Ok((self.verdict(evidence, budget)?, None)),
            Continue(round) => round,
        };
        let mut refinement = interpolant_automaton(&round.restricted, &round.trace, budget)?;
        let traces = automaton_of(round.restricted.system());
        let mut gone = difference(&traces, &mut round.rest, budget)?.automaton;
        let mut last = round.trace.tree.clone();
        while refinement.also_removed.len() < OTHER_TRACES {
            gone = difference(&gone, &mut last.automaton(), budget)?.automaton;
            let Some(next) = gone.smallest_tree()? else {
                break;
            };
            refinement
                .also_removed
                .push(in_original_clauses(&next, &round.restricted));
            last = next;
        }
        self.program = program;
        Ok((spurious(round.trace, &round.restricted), Some(refinement)))
    }

    fn start(&self) -> (Rewritten, Abstraction) {
        let mut program = self.program.clone();
        program.slice();
        (
            program,
            Abstraction::new(self.analysis).keeping_constraints(),
        )
    }

    fn verdict(&self, evidence: Evidence, budget: &Budget) -> Result<Finding, Reason> {
        let system = self.original.system();
        let claim = match evidence {
            Evidence::Invariant(formulas) => Verdict::Safe(formulas.into()),
            Evidence::Counterexample(sketch) => {
                let omissions = Omissions {
                    predicates: &vec![false; system.predicate_count()],
                    kept_arguments: None,
                };
                Verdict::Unsafe(replay(system, omissions, &sketch, budget)?.derivation)
            }
        };
        match checked(system, claim, budget) {
            Verdict::Safe(invariant) => Ok(Finding::Safe(invariant)),
            Verdict::Unsafe(derivation) => Ok(Finding::Unsafe(derivation)),
            Verdict::Unknown(reason) => Err(reason),
        }
    }
}

fn spurious(mut trace: Trace, program: &Rewritten) -> Finding {
    trace.tree = in_original_clauses(&trace.tree, program);
    Finding::Spurious(trace)
}

fn in_original_clauses(trace: &Tree, program: &Rewritten) -> Tree {
    let mut tree = trace.clone();
    for node in &mut tree.nodes {
        node.symbol = Symbol(program.clause_origin(ClauseId(node.symbol.0)).0);
    }
    tree
}

/// The automaton with a single state for each child, as the paper has it. So a state here is a set
/// of the recogniser's: one of them, the parts of one whole interpolant, or none at all.
fn interpolant_automaton(
    program: &Rewritten,
    trace: &Trace,
    budget: &Budget,
) -> Result<Refinement, Stop> {
    let mut removed = InterpolantAutomaton::new(program, &trace.tree, &trace.interpolants, budget);
    let system = program.system();
    let (predicates, meanings) = (removed.predicates(), removed.meanings());
    let singles = predicates.iter().enumerate();
    let mut states: IndexSet<_> = singles.map(|(s, &p)| (p, vec![State(s)])).collect();
    for (node, interpolant) in trace.tree.nodes.iter().zip(&trace.interpolants) {
        let predicate = system[ClauseId(node.symbol.0)].head.predicate;
        let parts = interpolant.conjuncts();
        let own = (1..predicates.len())
            .filter(|&s| predicates[s] == predicate && parts.contains(&meanings[s]));
        let whole: Vec<State> = own.map(State).collect();
        states.extend((whole.len() > 1).then_some((predicate, whole)));
    }
    let informative = Vec::from_iter(states.iter().cloned());
    let is_within = |some: &[State], all: &[State]| some.iter().all(|state| all.contains(state));

    let mut transitions = Vec::new();
    for id in system.clause_ids() {
        // Weaker choices come first, so that a move that asks for more than it needs is left out.
        let mut choices: Vec<Vec<&[State]>> = vec![Vec::new()];
        for callee in system[id].callees() {
            let own = informative.iter().filter(|state| state.0 == callee);
            let options = [vec![&[][..]], own.map(|state| &state.1[..]).collect()].concat();
            let longer = choices
                .iter()
                .flat_map(|c| options.iter().map(|&o| [&c[..], &[o]].concat()));
            choices = longer.take(MOST_SHOWN_TRANSITIONS).collect();
        }
        let mut found: Vec<(Vec<&[State]>, usize)> = Vec::new();
        for choice in choices {
            let reached = removed.targets(Symbol(id.0), &choice)?;
            for (target, (_, parts)) in informative.iter().enumerate() {
                let asks_less = |(other, to): &(Vec<&[State]>, usize)| {
                    *to == target && other.iter().zip(&choice).all(|(a, b)| is_within(a, b))
                };
                if is_within(parts, &reached) && !found.iter().any(asks_less) {
                    found.push((choice.clone(), target));
                }
            }
        }
        for (choice, target) in found {
            let children = system[id].callees().zip(choice);
            let children = children.map(|(callee, set)| states.insert_full((callee, set.into())).0);
            transitions.push(Transition {
                symbol: Symbol(program.clause_origin(id).0),
                children: children.map(State).collect(),
                target: State(target),
            });
        }
    }
    transitions.sort();
    transitions.dedup();
    let states = states.into_iter().map(|(predicate, parts)| PredicateCopy {
        predicate: program.predicate_origin(predicate).predicate,
        condition: Formula::and(parts.iter().map(|part| meanings[part.0].clone())),
    });
    let states: Vec<PredicateCopy> = states.collect();
    let automaton = Automaton {
        states: states.len(),
        transitions,
    };
    Ok(Refinement {
        automaton,
        states,
        also_removed: Vec::new(),
    })
}
