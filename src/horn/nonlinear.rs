//! Values that respect the operations which a clause leaves free.
//!
//! Each wrong value yields a lemma that is linear and true: once one factor is fixed, so is the
//! product (incremental linearisation, after Cimatti, Griggio, Irfan, Roveri and Sebastiani).

use super::{ClauseOrigin, LossKind, Operation, Operator};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Valuation, Var};
use crate::smt::Solver;

/// How many sets of values are tried, beyond one for each operation.
const MOST_TRIES: usize = 48;

pub enum Solution {
    Found(Valuation),
    Impossible,
    Undecided,
}

/// Values of `vars` that satisfy the solver's assertions and give each operation its true result.
/// The solver keeps the lemmas.
pub fn solve(
    solver: &mut Solver,
    operations: &[Operation],
    vars: &[Var],
) -> Result<Solution, Stop> {
    let mut guesses: Vec<Formula> = Vec::new();
    let mut complete = true;
    for round in 0..MOST_TRIES + 2 * operations.len() {
        let Some(values) = solver.solve(&guesses, vars)? else {
            if guesses.is_empty() {
                return Ok(if complete {
                    Solution::Impossible
                } else {
                    Solution::Undecided
                });
            }
            guesses.clear();
            continue;
        };
        let Some(wrong) = operations
            .iter()
            .find(|operation| !operation.holds(&values))
        else {
            return Ok(Solution::Found(values));
        };
        let operand = if wrong.operator == Operator::Times {
            round % 2
        } else {
            1
        };
        match wrong.lemma(&values) {
            Some(lemma) => {
                solver.assert(lemma);
                guesses.push(wrong.fixing(operand, &values));
            }
            // There is no result for these operands. That may not matter, but we cannot tell.
            None => {
                complete = false;
                solver.assert(!wrong.fixing(1, &values));
            }
        }
    }
    Ok(Solution::Undecided)
}

/// As [`solve`], for one formula.
pub fn satisfy(
    formula: Formula,
    operations: &[Operation],
    budget: &Budget,
) -> Result<Solution, Stop> {
    let mut vars = formula.vars();
    vars.extend(operations.iter().flat_map(Operation::vars));
    let mut solver = Solver::new(budget);
    solver.assert(formula);
    solve(&mut solver, operations, &vars)
}

impl ClauseOrigin {
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.losses.iter().filter_map(|loss| match &loss.kind {
            LossKind::Operation(operation) => Some(operation),
            LossKind::Goal(_) | LossKind::Commitment(_) => None,
        })
    }
}
