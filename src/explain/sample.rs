//! Some facts of a predicate, derived one at a time, for a picture to show beside its invariant.
//!
//! Evaluation gives constraints such as `N > 100, R = N - 10`; a picture needs points. So each
//! clause in turn is asked for one new fact, from the facts so far, with values near zero.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::steps::whole;
use crate::analysis::evaluate;
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, ClauseId, Fact, PredicateId, Problem};
use crate::logic::{Formula, Number, Sort};
use crate::smt::Solver;

pub const MOST_FACTS: usize = 120;
/// A value this many times larger than any in the clauses would squash the picture.
const MOST_GROWTH: usize = 16;

/// As many as the budget allows. Clauses that are only approximated derive none.
pub fn derived_facts(problem: &Problem, wanted: PredicateId, budget: &Budget) -> Vec<Fact> {
    let mut facts = vec![Vec::new(); problem.system.predicate_count()];
    let mut clauses = relevant_clauses(problem, wanted);
    let helpers = helpers(problem, &clauses, wanted, budget);
    clauses.retain(|&id| problem.clause(id).is_exact());
    let limit = largest_constant(problem, &clauses) * whole(MOST_GROWTH);
    clauses.retain(|&id| helpers[problem.system[id].head.predicate.0].is_none());
    let mut solver = Solver::new(budget);
    let mut reach = whole(MOST_GROWTH);
    while facts[wanted.0].len() < MOST_FACTS && !clauses.is_empty() {
        let mut grew = false;
        for &id in &clauses {
            match new_fact(problem, id, &facts, &helpers, &reach, &mut solver) {
                Ok(Some(fact)) => facts[fact.predicate.0].push(fact),
                Ok(None) => continue,
                Err(_) => return facts.swap_remove(wanted.0),
            }
            grew = true;
        }
        if !grew && reach > limit {
            break;
        } else if !grew {
            reach = reach * whole(2);
        }
    }
    facts.swap_remove(wanted.0)
}

/// All the facts of each predicate below `wanted` that rests on no loop. Those of `step/3`, taken
/// one at a time, would hardly ever meet the states that have been found.
fn helpers(
    problem: &Problem,
    clauses: &[ClauseId],
    wanted: PredicateId,
    budget: &Budget,
) -> Vec<Option<Formula>> {
    let system = &problem.system;
    let below = BTreeSet::from_iter(clauses.iter().map(|&id| system[id].head.predicate));
    let mut formulas = vec![Formula::falsity(); system.predicate_count()];
    let mut found = vec![None; formulas.len()];
    for group in system.components(&Vec::from_iter(below)) {
        let own = group[0];
        if own != wanted
            && system.callees(own).all(|callee| found[callee.0].is_some())
            && (system.clauses_of(own).iter()).all(|&id| problem.clause(id).is_exact())
            && matches!(evaluate(system, &group, &mut formulas, budget), Ok(true))
        {
            found[own.0] = Some(formulas[own.0].clone());
        }
    }
    found
}

/// A fact that the clause derives, that is not yet known, and whose values are within `reach`.
fn new_fact(
    problem: &Problem,
    id: ClauseId,
    facts: &[Vec<Fact>],
    helpers: &[Option<Formula>],
    reach: &Number,
    solver: &mut Solver,
) -> Result<Option<Fact>, Stop> {
    let clause = &problem.system[id];
    let is_known = |atom: &Atom| {
        if let Some(formula) = &helpers[atom.predicate.0] {
            return formula.applied_to(&atom.arguments);
        }
        let known = facts[atom.predicate.0].iter();
        Formula::or(known.map(|fact| fact.of(&atom.arguments)))
    };
    let head = &clause.head.arguments;
    let numbers = head.iter().filter(|var| var.sort() != Sort::Bool);
    let in_reach = numbers.flat_map(|&var| {
        [
            Formula::at_most(-reach, var),
            Formula::at_most(var, reach.clone()),
        ]
    });
    let demands = [clause.constraint.clone(), !is_known(&clause.head)];
    let demands = clause
        .body
        .iter()
        .map(is_known)
        .chain(demands)
        .chain(in_reach);
    let found = solver.with(Formula::and(demands), |solver| solver.solve(&[], head))?;
    Ok(found.map(|valuation| Fact::new(clause.head.predicate, head, &valuation)))
}

/// The clauses of `wanted` and of all that it calls.
fn relevant_clauses(problem: &Problem, wanted: PredicateId) -> Vec<ClauseId> {
    let (mut clauses, mut pending) = (Vec::new(), vec![wanted]);
    let mut seen = FxHashSet::from_iter([wanted]);
    while let Some(predicate) = pending.pop() {
        for &id in problem.system.clauses_of(predicate) {
            clauses.push(id);
            pending.extend(problem.system[id].callees().filter(|&p| seen.insert(p)));
        }
    }
    clauses.reverse();
    clauses
}

fn largest_constant(problem: &Problem, clauses: &[ClauseId]) -> Number {
    let atoms = clauses
        .iter()
        .flat_map(|&id| problem.system[id].constraint.atoms());
    let constants = atoms.filter_map(|atom| Some(atom.term()?.constant().abs()));
    constants.fold(whole(2), std::cmp::max)
}
