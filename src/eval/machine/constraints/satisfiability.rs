//! Solving exactly: whether constraints can hold, and which variables they leave one value.

use std::collections::BTreeMap;

use super::post::Reading;
use super::{Body, Change, Component, Mark, Range, Waiting};
use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::eval::machine::fault::{Fault, Outcome};
use crate::eval::machine::heap::Variables;
use crate::logic::{Formula, Fresh, Linear, Number, Relation, Sort, Var, is_box, simplify, tidy};
use crate::program::core::Function;

/// What a call of the solver counts as, in steps of the machine.
pub const SOLVER_STEPS: u64 = 400;

const MOST_USES: u64 = 256;

/// A component, as far as linear arithmetic can say it.
pub struct Linearisation {
    /// Over addresses, and over helpers whose indexes are past the heap.
    pub formula: Formula,
    pub waiting: Vec<(Waiting, Cell)>,
}

impl Machine<'_> {
    /// Solves the constraints that have been touched since it last ran.
    pub(in crate::eval::machine) fn check_satisfiable(&mut self) -> Outcome {
        if !self.constraints.has_unchecked() {
            return Ok(true);
        }
        let seeds = self.constraints.touched[self.constraints.checked..].to_vec();
        self.solve(&seeds, &[])
    }

    /// Decides all that has been posted since `mark`, where a guess would be a wrong answer.
    pub(in crate::eval::machine) fn decide(&mut self, mark: Mark) -> Outcome {
        let seeds: Vec<u32> = self.constraints.open_since(mark).collect();
        if !self.solve(&seeds, &[])? {
            return Ok(false);
        }
        let component = self.component(seeds, Variables::default());
        let linearised = self.linearise(&component);
        self.require_linear(&linearised)?;
        Ok(true)
    }

    pub(super) fn require_linear(&self, linearised: &Linearisation) -> Result<(), Fault> {
        match linearised.waiting.iter().all(|(kind, _)| *kind == Waiting::Dif) {
            true => Ok(()),
            false => Err(self.refusal(
                "whether this goal holds depends on a constraint that is still waiting for values",
                "a product waits until one side is known, and `all_different` until all are: bind or `label` the variables first",
            )),
        }
    }

    /// Solves the constraints that are joined to `seeds` or to the variables of `terms`.
    pub(super) fn solve(&mut self, seeds: &[u32], terms: &[Cell]) -> Outcome {
        let mut seeds = seeds.to_vec();
        loop {
            let variables = self.variables(terms)?;
            seeds.extend(&self.constraints.touched[self.constraints.checked..]);
            let component = self.component(seeds, variables);
            self.steps += component.constraints.len() as u64;
            let Some(values) = self.fixed_values(&component)? else {
                return Ok(false);
            };
            if values.is_empty() {
                break;
            }
            let mark = self.constraints.mark();
            for (var, value) in values {
                self.bind_number(var.index() as u32, value);
            }
            if !self.propagate()? {
                return Ok(false);
            }
            seeds = component
                .constraints
                .into_iter()
                .chain(self.constraints.open_since(mark))
                .collect();
        }
        if self.constraints.has_unchecked() {
            let before = std::mem::replace(
                &mut self.constraints.checked,
                self.constraints.touched.len(),
            );
            self.constraints.trail.push(Change::Checked(before));
        }
        Ok(true)
    }

    /// Some variables that have only one value, or none if none has. `None` for a contradiction.
    fn fixed_values(&mut self, component: &Component) -> Result<Option<Vec<(Var, Number)>>, Fault> {
        if component.constraints.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let (top, parts) = (
            self.heap.top() as usize,
            tidy(self.linearise(component).formula.conjuncts()),
        );
        let Some(mut values) = solve_equations(&parts) else {
            return Ok(None);
        };
        values.retain(|(var, _)| var.index() < top);
        if !values.is_empty() || is_box(&parts) {
            return Ok(Some(values));
        }
        let formula = Formula::and(parts);
        let is_simple = |part: &Formula| part.as_comparison().is_some();
        if let Some(holds) = simplify(&formula, |_| false).formula.as_constant()
            && (!holds || (formula.conjuncts().iter().all(is_simple) && !has_two_bounds(&formula)))
        {
            return Ok(holds.then_some(values));
        }
        self.steps += SOLVER_STEPS;
        let vars: Vec<Var> = formula
            .vars()
            .into_iter()
            .filter(|var| var.index() < top)
            .collect();
        // A solver keeps something of every formula that it has seen, and slows down with it.
        self.constraints.uses += 1;
        if self.constraints.uses.is_multiple_of(MOST_USES) {
            self.constraints.set_budget(&self.budget);
        }
        let fixed = self.constraints.solver.with(formula, |solver| {
            let Some(valuation) = solver.solve(&[], &vars)? else {
                return Ok(None);
            };
            let guess = |var: &Var| Formula::equal(*var, valuation.number(*var));
            let implied = solver.implied(vars.iter().map(guess).collect())?;
            let fixed = implied
                .iter()
                .flat_map(Formula::vars)
                .map(|var| (var, valuation.number(var)));
            Ok::<_, crate::budget::Stop>(Some(fixed.collect()))
        })?;
        Ok(fixed)
    }

    pub(super) fn linearise(&mut self, component: &Component) -> Linearisation {
        let (mut parts, mut waiting, mut fresh) = (
            Vec::new(),
            Vec::new(),
            Fresh::starting_at(self.heap.top() as usize),
        );
        for &address in &component.variables {
            let finite = self
                .attribute(address)
                .filter(|attribute| attribute.range == Some(Range::Finite));
            parts.extend(finite.map(|attribute| {
                attribute
                    .domain
                    .formula(Range::Finite.var(address as usize))
            }));
        }
        for &index in &component.constraints {
            match self.constraints.all[index as usize].body.clone() {
                Body::Formula(formula) => parts.push(self.refreshed(&formula, Reading::Exact)),
                Body::Goal(kind, tuple) => {
                    let terms: Vec<Linear> = self
                        .heap
                        .arguments(&self.db.store, tuple)
                        .into_iter()
                        .map(|cell| self.term_of(cell, Reading::Exact))
                        .collect();
                    let linear = match kind {
                        Waiting::Function(function) => {
                            linearise_function(function, &terms, &mut fresh)
                        }
                        Waiting::Dif => self.numeric_dif(tuple),
                        Waiting::AllDifferent => None,
                    };
                    match linear {
                        Some(formula) => parts.push(formula),
                        None => waiting.push((kind, tuple)),
                    }
                }
            }
        }
        Linearisation {
            formula: Formula::and(parts),
            waiting,
        }
    }
}

/// Only two inequalities together can leave a variable a single value.
fn has_two_bounds(formula: &Formula) -> bool {
    let bounds = formula.conjuncts().into_iter().filter(|part| {
        part.as_comparison()
            .is_some_and(|part| part.relation != Relation::Eq)
    });
    bounds.count() > 1
}

/// Gaussian elimination: the variables that the equations alone fix. `None` for a contradiction.
fn solve_equations(parts: &[Formula]) -> Option<Vec<(Var, Number)>> {
    let mut pivots = BTreeMap::<Var, Linear>::new();
    for equation in parts.iter().filter_map(Formula::as_equation) {
        let mut term = equation.clone();
        while let Some((last, _)) = term.terms().last().cloned() {
            let Some(value) = pivots.get(&last) else {
                pivots.extend(term.solved_for(last).map(|value| (last, value)));
                term = Linear::from(0);
                break;
            };
            term = term.substituted(|var| (var == last).then_some(value));
        }
        if !term.constant().is_zero() {
            return None;
        }
    }
    let mut solved = BTreeMap::<Var, Linear>::new();
    for (var, value) in pivots {
        solved.insert(var, value.substituted(|other| solved.get(&other)));
    }
    let fixed = solved
        .into_iter()
        .filter_map(|(var, value)| Some((var, value.as_constant()?.clone())));
    fixed
        .map(|(var, value)| {
            (var.sort() == Sort::Real || value.is_integer()).then_some((var, value))
        })
        .collect()
}

/// `result = function(x, y)` in linear arithmetic, where that can say it.
fn linearise_function(function: Function, terms: &[Linear], fresh: &mut Fresh) -> Option<Formula> {
    use Function::*;
    let [result, x, y] = terms else { return None };
    let is = |value: Linear| Formula::equal(result.clone(), value);
    let at_most = |low: &Linear, high: &Linear| Formula::at_most(low.clone(), high.clone());
    let cases = |test: Formula, then, otherwise| {
        Formula::or([
            Formula::and([test.clone(), then]),
            Formula::and([!test, otherwise]),
        ])
    };
    let (zero, whole) = (Linear::from(0), Linear::from(fresh.var(Sort::Int)));
    // `rest` lies between zero and `size`, on the side that the sign says, and short of the end.
    let short_of = |rest: &Linear, size: &Number, is_positive: bool| {
        let rest = if is_positive {
            rest.clone()
        } else {
            -rest.clone()
        };
        Formula::and([
            at_most(&zero, &rest),
            Formula::less(rest.clone(), size.abs()),
        ])
    };
    let toward_zero = |rest: &Linear, size: &Number| {
        cases(
            at_most(&zero, x),
            short_of(rest, size, true),
            short_of(rest, size, false),
        )
    };
    Some(match function {
        Abs => cases(at_most(&zero, x), is(x.clone()), is(-x.clone())),
        Min => cases(at_most(x, y), is(x.clone()), is(y.clone())),
        Max => cases(at_most(x, y), is(y.clone()), is(x.clone())),
        Sign => cases(
            Formula::equal(x.clone(), 0),
            is(0.into()),
            cases(at_most(&zero, x), is(1.into()), is((-1).into())),
        ),
        Floor | Ceiling => Formula::and([
            short_of(
                &(x.clone() - whole.clone()),
                &Number::ONE,
                function == Floor,
            ),
            is(whole),
        ]),
        Truncate => Formula::and([
            toward_zero(&(x.clone() - whole.clone()), &Number::ONE),
            is(whole),
        ]),
        Modulo | FloorQuotient | Remainder | Quotient => {
            let divisor = y
                .as_constant()
                .filter(|divisor| divisor.is_integer() && !divisor.is_zero())?;
            let rest = x.clone() - whole.clone().scaled(divisor);
            let rounding = if matches!(function, Modulo | FloorQuotient) {
                short_of(&rest, divisor, divisor.is_positive())
            } else {
                toward_zero(&rest, divisor)
            };
            let is_integer = if x.is_over_integers() {
                Formula::truth()
            } else {
                Formula::equal(x.clone(), fresh.var(Sort::Int))
            };
            Formula::and([
                rounding,
                is_integer,
                is(if matches!(function, Modulo | Remainder) {
                    rest
                } else {
                    whole
                }),
            ])
        }
        _ => return None,
    })
}
