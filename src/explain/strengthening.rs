//! An engine that works back from the goal allows anything of calls that are never made, which
//! reads as a puzzle: `fib(N, F) implies F >= N or N =< -1`. Such cases can often be left out.

use super::wording::simplest;
use crate::budget::Budget;
use crate::check::validator;
use crate::horn::Problem;
use crate::logic::{Formula, Node};
use crate::schedule;

/// An invariant without the cases that the checker finds it can do without.
pub fn strengthened(
    problem: &Problem,
    mut formulas: Vec<Formula>,
    budget: &Budget,
) -> Vec<Formula> {
    let budget = budget.within(schedule::STRENGTHENING);
    for predicate in problem.own() {
        let simple = simplest(&formulas[predicate.0], &budget);
        let Node::Or(cases) = simple.node() else {
            continue;
        };
        let mut cases = cases.clone();
        for index in (0..cases.len()).rev() {
            if budget.check().is_err() {
                return formulas;
            }
            let (mut fewer, mut stronger) = (cases.clone(), formulas.clone());
            fewer.remove(index);
            stronger[predicate.0] = Formula::or(fewer.clone());
            if validator::invariant(&problem.system, &stronger.clone().into(), &budget).is_ok() {
                (cases, formulas) = (fewer, stronger);
            }
        }
    }
    formulas
}
