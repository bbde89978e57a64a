//! Craig interpolants. Between two convex cases, Farkas multipliers come from a linear program
//! (Rybalchenko and Sofronie-Stokkermans). Boolean structure is enumerated case by case, and
//! conflicts that only integrality explains are resolved by model-based projection.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Solver;
use crate::budget::{Budget, Stop};
use crate::logic::{Comparison, Formula, Linear, Number, Relation, Sort, Valuation, Var, project};

/// Holds its solvers, which cost more to make than a small interpolant does.
pub struct Interpolator {
    left: Solver,
    right: Solver,
    multipliers: Solver,
}

impl Interpolator {
    pub fn new(budget: &Budget) -> Interpolator {
        Interpolator {
            left: Solver::new(budget),
            right: Solver::new(budget),
            multipliers: Solver::new(budget),
        }
    }

    /// A formula over their common variables that `left` implies and that contradicts `right`.
    /// It is an error if the two are consistent.
    pub fn interpolant(&mut self, left: &Formula, right: &Formula) -> Result<Formula, Stop> {
        let (left_vars, right_vars) = (left.vars(), right.vars());
        let cases = self.left.with(left.clone(), |left_solver| {
            self.right.with(right.clone(), |right_solver| {
                let mut separator = Separator {
                    right,
                    right_vars: &right_vars,
                    right_solver,
                    multipliers: &mut self.multipliers,
                };
                left_solver.enumerate(&left_vars, |valuation| separator.cover(left, valuation))
            })
        });
        cases.map(Formula::or)
    }

    /// An inequality that the literals of `left` imply and those of `right` contradict, if their
    /// comparisons conflict over the rationals.
    pub fn separate(
        &mut self,
        left: &[Formula],
        right: &[Formula],
    ) -> Result<Option<Formula>, Stop> {
        farkas(&mut self.multipliers, left, right)
    }
}

struct Separator<'a> {
    right: &'a Formula,
    right_vars: &'a [Var],
    right_solver: &'a mut Solver,
    multipliers: &'a mut Solver,
}

impl Separator<'_> {
    /// A conjunction over the common variables that excludes the right side, and that holds in the
    /// case of `left` that `point` lies in.
    fn cover(&mut self, left: &Formula, point: &Valuation) -> Result<Formula, Stop> {
        let is_common = |var| self.right_vars.binary_search(&var).is_ok();
        let case = point.implicant(left);
        let flags = case.iter().filter(|l| l.term().is_none());
        let mut cuts: Vec<_> = flags.filter(|l| l.mentions(is_common)).cloned().collect();
        while let Some(valuation) = self.right_solver.solve(&cuts, self.right_vars)? {
            let opposite = valuation.implicant(self.right);
            match farkas(self.multipliers, &case, &opposite)? {
                Some(cut) => cuts.push(cut),
                None => {
                    let projection = project(case, is_common, point);
                    cuts.splice(..0, projection.iter().flat_map(Formula::halves));
                    break;
                }
            }
        }
        let conflict = self.right_solver.minimal_conflict(&cuts)?;
        let consistent = || Stop::Failed("consistent formulas have no interpolant".into());
        conflict.map(Formula::and).ok_or_else(consistent)
    }
}

fn farkas(
    solver: &mut Solver,
    left: &[Formula],
    right: &[Formula],
) -> Result<Option<Formula>, Stop> {
    let mut rows: Vec<&Comparison> = left.iter().filter_map(Formula::as_comparison).collect();
    let left_rows = rows.len();
    rows.extend(right.iter().filter_map(Formula::as_comparison));
    let useful = useful_rows(&rows);
    let multiplier = |row: usize| Var::new(row, Sort::Real);

    let mut columns = IndexMap::<Var, Vec<(Var, Number)>, FxBuildHasher>::default();
    let (mut constants, mut strict, mut program) = (Vec::new(), Vec::new(), Vec::new());
    let mut bounds_unused = Vec::new();
    for &row in &useful {
        let Comparison { term, relation } = rows[row];
        for (var, k) in term.terms() {
            columns
                .entry(*var)
                .or_default()
                .push((multiplier(row), k.clone()));
        }
        constants.push((multiplier(row), term.constant().clone()));
        if *relation != Relation::Eq {
            program.push(Formula::at_most(0, multiplier(row)));
        }
        if *relation == Relation::Lt {
            strict.push((multiplier(row), Number::ONE));
        }
        if row >= left_rows && term.terms().len() == 1 {
            bounds_unused.push(Formula::equal(multiplier(row), 0));
        }
    }
    let sum = |terms| Linear::new(terms, Number::ZERO);
    program.extend(
        columns
            .into_values()
            .map(|column| Formula::equal(sum(column), 0)),
    );
    let constant = sum(constants);
    program.push(Formula::at_most(0, constant.clone()));
    program.push(Formula::at_most(1, constant + sum(strict)));

    let multipliers: Vec<Var> = useful.iter().map(|&row| multiplier(row)).collect();
    let solution = solver.with(Formula::and(program), |solver| {
        // A proof that leans on no constant bound relates variables, and so outlasts one unrolling.
        while !solver.check_assuming(&bounds_unused)? {
            match solver.core().first() {
                Some(&needed) => drop(bounds_unused.remove(needed)),
                None => return Ok(None),
            }
        }
        solver.valuation(&multipliers).map(Some)
    })?;
    Ok(solution.map(|solution| {
        let mut cut = Linear::default();
        let mut relation = Relation::Le;
        for &row in useful.iter().filter(|&&row| row < left_rows) {
            let factor = solution.number(multiplier(row));
            cut = cut.plus_scaled(&factor, &rows[row].term);
            if rows[row].relation == Relation::Lt && factor.is_positive() {
                relation = Relation::Lt;
            }
        }
        Formula::compare(cut, relation)
    }))
}

/// Leaves out rows with a variable that no other row could cancel.
fn useful_rows(rows: &[&Comparison]) -> Vec<usize> {
    let mut useful: Vec<usize> = (0..rows.len()).collect();
    for _ in 0..4 {
        let (mut once, mut twice) = (FxHashSet::default(), FxHashSet::default());
        for var in useful.iter().flat_map(|&row| rows[row].term.vars()) {
            if !once.insert(var) {
                twice.insert(var);
            }
        }
        useful.retain(|&row| rows[row].term.vars().all(|var| twice.contains(&var)));
    }
    useful
}
