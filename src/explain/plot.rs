//! An invariant over two arguments, as a grid of cells, with facts that were really derived and
//! the region that a `false` clause forbids.
//!
//! A cell is filled if any point in it belongs to the region, so a thin line never falls between
//! samples. The other arguments may have any values.

use super::knowledge::Knowledge;
use super::sample::{MOST_FACTS, derived_facts};
use super::steps::whole;
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, Problem};
use crate::logic::{Formula, Linear, Number, Sort, Value, Var};
use crate::schedule;
use crate::smt::Solver;

pub struct Plot {
    /// `fib(N, F)`
    pub head: String,
    pub axes: [Axis; 2],
    /// Row by row, from the lowest.
    pub cells: Vec<Vec<Cell>>,
    /// Whether there are more arguments than the two.
    pub is_projection: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub region: Region,
    pub derived: bool,
}

/// A cell that touches several regions is in the last of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Region {
    #[default]
    Neither,
    /// A `false` clause would fire on it, with some values of the other arguments.
    Forbidden,
    Allowed,
    /// The invariant allows a fact on which a `false` clause fires.
    Both,
}

/// Cell `n` holds the values from `start + n*step` up to, but without, the next cell's.
pub struct Axis {
    pub name: String,
    pub start: Number,
    pub step: Number,
    pub cells: usize,
    var: Var,
}

/// The numbers that can be drawn for a predicate: in its arguments and their structures, and measures.
pub fn quantities(problem: &Problem, predicate: PredicateId) -> Vec<Quantity> {
    let mut found = Vec::new();
    for (position, argument) in problem.predicate(predicate).arguments.iter().enumerate() {
        found.extend(argument.numbers().into_iter().map(|(name, var)| Quantity {
            name,
            argument: argument.name.clone(),
            position: position + 1,
            var,
        }));
    }
    found
}

#[derive(Clone)]
pub struct Quantity {
    /// `N`, or `length(Xs)`.
    pub name: String,
    /// The argument that it is, or is a measure of.
    pub argument: String,
    /// The argument's position, from 1.
    pub position: usize,
    pub var: Var,
}

impl Plot {
    /// `size` is the most cells along each axis.
    pub(super) fn new(
        known: &Knowledge,
        predicate: PredicateId,
        quantities: [&Quantity; 2],
        size: [usize; 2],
        budget: &Budget,
    ) -> Result<Plot, Stop> {
        let (problem, formulas) = (&*known.problem, &known.formulas);
        let vars = quantities.map(|quantity| quantity.var);
        let coordinates = |values: &Vec<Value>| {
            vars.map(|var| match &values[var.index()] {
                Value::Number(number) => number.clone(),
                Value::Bool(_) => Number::ZERO,
            })
        };
        let sampled = derived_facts(
            problem,
            predicate,
            &budget.within(schedule::DETAIL.min(budget.share(4))),
        );
        let mut facts: Vec<_> = sampled.into_iter().map(|fact| fact.values).collect();
        if let Some(example) = known.verdict.iter().find_map(|v| v.counterexample.as_ref()) {
            facts.extend(example.facts(predicate, MOST_FACTS));
        }
        let derived: Vec<[Number; 2]> = facts.iter().map(coordinates).collect();

        let (invariant, fires) = (&formulas[predicate.0], firing(problem, formulas, predicate));
        let any = Formula::or(fires.iter().map(|own| own.formula.clone()));
        let regions = [
            invariant.clone(),
            forbidden(invariant, &fires, vars),
            Formula::and([invariant.clone(), any, Formula::constant(!known.is_safe)]),
        ];
        let [mut allowed, mut forbidden, mut both] = regions.map(|region| {
            let mut solver = Solver::new(budget);
            solver.assert(region);
            solver
        });
        let mut in_view = derived.clone();
        for region in [&mut allowed, &mut forbidden, &mut both] {
            let anchor = in_view.first().cloned().unwrap_or_default();
            let is_in_view = |[x, y]: &[Number; 2]| {
                Formula::and([
                    Formula::equal(vars[0], x.clone()),
                    Formula::equal(vars[1], y.clone()),
                ])
            };
            if !region.allows(Formula::or(in_view.iter().map(is_in_view)))? {
                in_view.extend(point_near(region, vars, &anchor)?);
            }
        }
        let axes = [0, 1].map(|i| Axis::new(quantities[i], in_view.iter().map(|p| &p[i]), size[i]));

        let mut plot = Plot {
            head: problem.show_head(predicate),
            cells: vec![vec![Cell::default(); axes[0].cells]; axes[1].cells],
            is_projection: problem.system[predicate].sorts.len() > 2,
            axes,
        };
        plot.fill(&mut forbidden, Region::Forbidden)?;
        plot.fill(&mut allowed, Region::Allowed)?;
        plot.fill(&mut both, Region::Both)?;
        for [x, y] in &derived {
            plot.cells[plot.axes[1].cell_of(y)][plot.axes[0].cell_of(x)].derived = true;
        }
        Ok(plot)
    }

    /// Marks each cell that the solver's region touches. An empty block of cells takes one check.
    fn fill(&mut self, region: &mut Solver, mark: Region) -> Result<(), Stop> {
        let mut blocks = vec![self.axes.each_ref().map(|axis| 0..axis.cells)];
        while let Some(block) = blocks.pop() {
            let bounds = [0, 1].map(|i| self.axes[i].bounds(&block[i]));
            if !region.check_assuming(bounds.as_flattened())? {
                continue;
            }
            let longer = usize::from(block[1].len() > block[0].len());
            if block[longer].len() == 1 {
                self.cells[block[1].start][block[0].start].region = mark;
                continue;
            }
            let middle = block[longer].start.midpoint(block[longer].end);
            let (mut low, mut high) = (block.clone(), block);
            (low[longer].end, high[longer].start) = (middle, middle);
            blocks.extend([low, high]);
        }
        Ok(())
    }
}

impl Axis {
    /// An axis with round steps that shows `values` with a margin.
    fn new<'a>(
        quantity: &Quantity,
        values: impl Iterator<Item = &'a Number> + Clone,
        most_cells: usize,
    ) -> Axis {
        let [low, high] = [values.clone().min(), values.max()];
        let [low, high] = [low, high].map(|end| end.cloned().unwrap_or_default());
        let is_integer = quantity.var.sort() == Sort::Int;
        let margin = match (&high - &low) / whole(8) {
            margin if is_integer || margin.is_zero() => margin.floor().max(whole(3)),
            margin => margin,
        };
        let (low, high) = (low - &margin, high + &margin);

        let least_step = (&high - &low) / whole(most_cells - 2);
        let mut unit = Number::ONE;
        while !is_integer && unit > least_step {
            unit = unit / whole(10);
        }
        while &unit * whole(10) < least_step {
            unit = unit * whole(10);
        }
        let mut steps = [1, 2, 5].into_iter().map(|factor| &unit * whole(factor));
        let step = steps.find(|step| *step >= least_step);
        let step = step.unwrap_or(&unit * whole(10));
        let mut axis = Axis {
            name: quantity.name.clone(),
            start: (low / &step).floor() * &step,
            step,
            cells: 0,
            var: quantity.var,
        };
        axis.cells = axis.cell_of(&high) + 1;
        axis
    }

    /// The least value in a cell.
    pub fn value(&self, cell: usize) -> Number {
        &self.start + &self.step * whole(cell)
    }

    fn cell_of(&self, value: &Number) -> usize {
        let cell = ((value - &self.start) / &self.step).floor();
        cell.to_i64().unwrap_or(0) as usize
    }

    fn bounds(&self, cells: &std::ops::Range<usize>) -> [Formula; 2] {
        [
            Formula::at_most(self.value(cells.start), self.var),
            Formula::less(self.var, self.value(cells.end)),
        ]
    }
}

/// One call of the predicate in a `false` clause.
struct Firing {
    formula: Formula,
    /// The positions of the arguments that the clause looks at.
    observed: Vec<usize>,
}

/// Where a clause that looks at an axis would fire, with values of the other arguments that the
/// invariant allows somewhere. A clause about those others alone would forbid the whole picture.
fn forbidden(invariant: &Formula, fires: &[Firing], axes: [Var; 2]) -> Formula {
    let is_about_axes = |own: &&Firing| axes.iter().any(|var| own.observed.contains(&var.index()));
    let fires = Formula::or(
        fires
            .iter()
            .filter(is_about_axes)
            .map(|own| own.formula.clone()),
    );
    let vars = [fires.vars(), invariant.vars(), axes.into()].concat();
    let unused = vars.iter().map(|var| var.index() + 1).max().unwrap_or(0);
    let anywhere = invariant.renamed(|var| {
        if axes.contains(&var) {
            var.shifted(unused)
        } else {
            var
        }
    });
    Formula::and([fires, anywhere])
}

/// The arguments for which a `false` clause that calls the predicate would fire, as far as the
/// invariants of its other calls tell. The clauses' variables follow the predicate's parameters.
fn firing(problem: &Problem, formulas: &[Formula], predicate: PredicateId) -> Vec<Firing> {
    let system = &problem.system;
    let parameters = system[predicate].parameters();
    let mut cases = Vec::new();
    for &goal in system.clauses_of(PredicateId::GOAL) {
        let clause = &system[goal];
        for (index, call) in clause.body.iter().enumerate() {
            if call.predicate != predicate {
                continue;
            }
            let others = clause.body.iter().enumerate().filter(|(i, _)| *i != index);
            let others = others.map(|(_, other)| other.under(formulas));
            let fires = Formula::and(others.chain([clause.constraint.clone()]));
            let shifted = |var: Var| var.shifted(parameters.len());
            let pairs = parameters.iter().zip(&call.arguments);
            let passed = pairs.map(|(&own, &given)| Formula::same(own, shifted(given)));
            let is_observed = |&position: &usize| {
                let own = call.arguments[position];
                fires.mentions(|var| var == own)
                    || call.arguments.iter().filter(|&&var| var == own).count() > 1
            };
            cases.push(Firing {
                observed: (0..parameters.len()).filter(is_observed).collect(),
                formula: Formula::and(passed.chain([fires.renamed(shifted)])),
            });
        }
    }
    cases
}

/// A point of the solver's region that is at most about twice as far from `anchor` as the nearest.
fn point_near(
    region: &mut Solver,
    vars: [Var; 2],
    anchor: &[Number; 2],
) -> Result<Option<[Number; 2]>, Stop> {
    if !region.check()? {
        return Ok(None);
    }
    let mut radius = Number::ONE;
    loop {
        let near = [0, 1].map(|i| {
            let offset = Linear::from(vars[i]) - anchor[i].clone();
            [offset.clone(), -offset].map(|offset| Formula::at_most(offset, radius.clone()))
        });
        if let Some(point) = region.solve(near.as_flattened(), &vars)? {
            return Ok(Some(vars.map(|var| point.number(var))));
        }
        radius = radius * whole(2);
    }
}
