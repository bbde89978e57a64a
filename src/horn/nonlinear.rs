//! Values that respect the operations which a clause leaves free.
//!
//! Each wrong value yields a lemma that is linear and true: once one factor is fixed, so is the
//! product (incremental linearisation, after Cimatti, Griggio, Irfan, Roveri and Sebastiani).

use super::{ClauseOrigin, LossKind, Operation, Operator, Rounding};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Linear, Number, Valuation, Var};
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
        let place = if wrong.operator == Operator::Times {
            round % 2
        } else {
            1
        };
        match wrong.lemma(&values) {
            Some(lemma) => {
                solver.assert(lemma);
                guesses.push(wrong.fixing(place, &values));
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

impl Operation {
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.operands
            .iter()
            .flat_map(Linear::vars)
            .chain([self.result])
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Operation {
        Operation {
            operator: self.operator,
            operands: self.operands.each_ref().map(|term| term.renamed(&rename)),
            result: rename(self.result),
        }
    }

    fn fixing(&self, place: usize, values: &Valuation) -> Formula {
        let operand = &self.operands[place];
        Formula::equal(operand.clone(), values.evaluate(operand))
    }

    /// A true formula that the given values break, if they are wrong and a result exists.
    pub fn lemma(&self, values: &Valuation) -> Option<Formula> {
        let [left, right] = &self.operands;
        let (a, b) = (values.evaluate(left), values.evaluate(right));
        let exact = self.operator.apply(&a, &b)?;
        let result = Linear::from(self.result);
        let given = |place, then| Formula::implies(self.fixing(place, values), then);
        Some(match self.operator {
            Operator::Times => Formula::and([
                given(0, Formula::equal(result.clone(), right.clone().scaled(&a))),
                given(1, Formula::equal(result, left.clone().scaled(&b))),
            ]),
            Operator::Over => given(1, Formula::equal(result.scaled(&b), left.clone())),
            Operator::Quotient(rounding) if left.is_over_integers() => given(
                1,
                rounding.allows(left, &b, left.plus_scaled(&-&b, &result)),
            ),
            Operator::Remainder(rounding) if super::lower::is_integral(left) => {
                let multiple = Formula::divides(b.clone(), left.clone() - result.clone());
                given(
                    1,
                    Formula::and([multiple, rounding.allows(left, &b, result)]),
                )
            }
            _ => given(0, given(1, Formula::equal(result, exact))),
        })
    }
}

impl Rounding {
    /// Whether `rest` has the size and the sign of the remainder of `dividend`.
    pub(super) fn allows(self, dividend: &Linear, divisor: &Number, rest: Linear) -> Formula {
        let within = |rest: Linear| {
            Formula::and([
                Formula::at_most(0, rest.clone()),
                Formula::less(rest, divisor.abs()),
            ])
        };
        match self {
            Rounding::Down if divisor.is_negative() => within(-rest),
            Rounding::Down | Rounding::Euclidean => within(rest),
            Rounding::TowardsZero => {
                let positive = Formula::at_most(0, dividend.clone());
                Formula::ite(positive, within(rest.clone()), within(-rest))
            }
        }
    }
}
