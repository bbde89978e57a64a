//! From clauses to the automaton of their traces, and from an automaton back to clauses.

use crate::automata::{Automaton, Difference, State, Symbol, Transition};
use crate::horn::{ClauseCopy, ClauseId, PredicateCopy, PredicateId, Rewritten, System};
use crate::logic::{Formula, tidy};

/// States are predicates, symbols are clauses, and the final state is the goal.
pub fn automaton_of(system: &System) -> Automaton {
    let transitions = system
        .clauses()
        .iter()
        .enumerate()
        .map(|(id, clause)| Transition {
            symbol: Symbol(id),
            children: clause.callees().map(|callee| State(callee.0)).collect(),
            target: State(clause.head.predicate.0),
        });
    Automaton {
        states: system.predicate_count(),
        transitions: transitions.collect(),
    }
}

/// Makes a predicate of each state of `rest` and a clause of each transition. `meanings` says what
/// holds in each state of the automaton that was subtracted; the new clauses may be told so.
pub fn generate_clauses(
    program: &mut Rewritten,
    rest: &Difference,
    meanings: &[Formula],
    assume_cases: bool,
) {
    let meaning = |subset: &Vec<State>| {
        Formula::and(tidy(subset.iter().map(|s| meanings[s.0].clone()).collect()))
    };
    let cases = rest.origins.iter().map(|origin| PredicateCopy {
        predicate: PredicateId(origin.state.0),
        condition: Formula::or(origin.subsets.iter().map(meaning)),
    });
    let cases: Vec<PredicateCopy> = cases.collect();
    let conditions: Vec<_> = cases.iter().map(|case| case.condition.clone()).collect();
    let copies = rest.automaton.transitions.iter().map(|transition| {
        let origin = ClauseId(transition.symbol.0);
        let states = std::iter::once(&transition.target).chain(&transition.children);
        let mut clause = program.system()[origin].with_predicates(states.map(|s| PredicateId(s.0)));
        if assume_cases {
            clause.constraint = Formula::and(tidy(clause.body_under(&conditions).conjuncts()));
        }
        ClauseCopy { origin, clause }
    });
    program.split(cases, copies.collect());
    program.slice();
}
