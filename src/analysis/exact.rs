//! Exact formulas, for the predicates whose evaluation ends within a few rounds.

use super::is_parameter;
use super::thresholds::over_parameters;
use crate::budget::{Budget, Stop};
use crate::horn::{Clause, PredicateId, System};
use crate::logic::Formula;
use crate::smt::{eliminate, implies};

/// A recursive predicate that needs more rounds, or a larger formula, is better read widened.
const MOST_ROUNDS: usize = 6;
const LARGEST_RECURSIVE: usize = 60;
const LARGEST: usize = 2000;

/// Sets the formulas of `group` by plain iteration. Returns whether that reached a fixpoint.
pub fn evaluate(
    system: &System,
    group: &[PredicateId],
    formulas: &mut [Formula],
    budget: &Budget,
) -> Result<bool, Stop> {
    let is_recursive = system.is_recursive(group);
    let largest = if is_recursive {
        LARGEST_RECURSIVE
    } else {
        LARGEST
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
