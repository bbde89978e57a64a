//! The model that users are shown: exact where a few rounds of evaluation finish, widened elsewhere.

use super::thresholds::over_parameters;
use super::{Method, from_facts, is_parameter};
use crate::budget::{Budget, Stop};
use crate::horn::{Clause, PredicateId, System};
use crate::logic::Formula;
use crate::schedule;
use crate::smt::{eliminate, implies, prune};

/// An over-approximation of the least model, by predicate.
pub struct Approximation {
    /// Each over its predicate's parameters.
    pub formulas: Vec<Formula>,
    /// Whether a formula holds of the predicate's facts only. Otherwise it holds of more too.
    pub exact: Vec<bool>,
}

/// A recursive predicate that needs more rounds, or a larger formula, is better read widened.
const MOST_ROUNDS: usize = 6;
const LARGEST_RECURSIVE: usize = 60;
const LARGEST_EXACT: usize = 400;

pub fn summarise(system: &System, budget: &Budget) -> Result<Approximation, Stop> {
    let mut formulas = from_facts(system, Method::Polyhedra, budget)?;
    let grids = from_facts(&system.assuming(&formulas), Method::Grids, budget)?;
    for (formula, grid) in formulas.iter_mut().zip(grids) {
        *formula = Formula::and([formula.clone(), grid]);
    }
    let mut exact: Vec<bool> = formulas.iter().map(Formula::is_false).collect();
    for group in system.components(&Vec::from_iter(system.predicates())) {
        let mut below = group
            .iter()
            .flat_map(|&p| system.callees(p))
            .filter(|p| !group.contains(p));
        let rests_on_exact = below.all(|callee| exact[callee.0]);
        let widened: Vec<_> = group.iter().map(|p| formulas[p.0].clone()).collect();
        let finished = budget.attempt(schedule::EXACT_MODEL, |b| {
            evaluate(system, &group, &mut formulas, b)
        })? == Some(true);
        for (predicate, widened) in group.iter().zip(widened) {
            let formula = &mut formulas[predicate.0];
            // The widened formula is the simpler one, where it says the same.
            if !finished || implies(&widened, formula, budget)? {
                *formula = widened;
            }
            *formula = prune(formula, budget)?;
            exact[predicate.0] = (finished && rests_on_exact) || formula.is_false();
        }
    }
    Ok(Approximation { formulas, exact })
}

/// Sets the formulas of `group` by plain iteration. Returns whether that reached a fixpoint.
fn evaluate(
    system: &System,
    group: &[PredicateId],
    formulas: &mut [Formula],
    budget: &Budget,
) -> Result<bool, Stop> {
    let is_recursive = system
        .callees(group[0])
        .any(|callee| group.contains(&callee));
    let largest = if is_recursive {
        LARGEST_RECURSIVE
    } else {
        LARGEST_EXACT
    };
    group
        .iter()
        .for_each(|p| formulas[p.0] = Formula::falsity());
    for _ in 0..MOST_ROUNDS {
        let mut grew = false;
        for &predicate in group {
            for &id in system.clauses_of(predicate) {
                let new = consequences(&system[id], formulas, budget)?;
                let known = &mut formulas[predicate.0];
                if !implies(&new, known, budget)? {
                    *known = Formula::or([known.clone(), new]);
                    grew = true;
                }
                if known.size() > largest {
                    return Ok(false);
                }
            }
        }
        if !grew || !is_recursive {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Exactly what `clause` derives from `formulas`, over the parameters of its head.
fn consequences(clause: &Clause, formulas: &[Formula], budget: &Budget) -> Result<Formula, Stop> {
    let arguments = &clause.head.arguments;
    let body = Formula::and(over_parameters(
        vec![clause.body_under(formulas)],
        arguments,
    ));
    eliminate(&body, is_parameter(arguments.len()), budget)
}
