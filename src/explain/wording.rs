//! Formulas for people: in their simplest form, and broken into lines where they are long.

use std::fmt;

use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, Problem};
use crate::logic::{Formula, Node, deeper, tidy};
use crate::schedule;
use crate::smt::{Solver, prune};

const MOST_CASES: usize = 12;
const WIDEST_LINE: usize = 60;
/// A shared formula with more nodes than this may be astronomically long when written out.
const LARGEST_WRITTEN: usize = 2000;

#[derive(Clone, Debug, PartialEq)]
pub enum Wording {
    Always,
    Never,
    /// Each of these holds.
    All(Vec<String>),
    /// At least one of these holds.
    Any(Vec<String>),
    /// All of the first hold, and at least one of the second.
    Cases(Vec<String>, Vec<String>),
}

impl Wording {
    /// For a formula over the parameters of `predicate`.
    pub fn of(problem: &Problem, predicate: PredicateId, formula: &Formula) -> Wording {
        Wording::new(formula, |part| problem.show_formula(predicate, part))
    }

    pub fn new(formula: &Formula, show: impl Fn(&Formula) -> String) -> Wording {
        if !fits(formula, &mut { LARGEST_WRITTEN }) {
            return Wording::All(vec!["a formula too large to show here".into()]);
        }
        match formula.node() {
            Node::Constant(true) => Wording::Always,
            Node::Constant(false) => Wording::Never,
            Node::Or(cases) => Wording::Any(cases.iter().map(show).collect()),
            _ => {
                let mut parts = formula.conjuncts();
                let is_choice = |part: &Formula| matches!(part.node(), Node::Or(_));
                let choices = parts.iter().filter(|part| is_choice(part)).count();
                let is_long = choices == 1 && show(formula).len() > WIDEST_LINE * 2 / 3;
                let choice = parts
                    .extract_if(.., |part| is_long && is_choice(part))
                    .last();
                let mut lines: Vec<Vec<Formula>> = Vec::new();
                for part in parts {
                    let fits = |line: &&mut Vec<Formula>| {
                        let longer = line.iter().chain([&part]).cloned();
                        show(&Formula::and(longer)).len() <= WIDEST_LINE
                    };
                    match lines.last_mut().filter(fits) {
                        Some(line) => line.push(part),
                        None => lines.push(vec![part]),
                    }
                }
                let lines = lines.into_iter().map(|l| show(&Formula::and(l))).collect();
                match choice {
                    Some(own) => Wording::Cases(lines, own.children().iter().map(show).collect()),
                    None => Wording::All(lines),
                }
            }
        }
    }
}

/// On one line.
impl fmt::Display for Wording {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Wording::Always => f.write_str("true"),
            Wording::Never => f.write_str("false"),
            Wording::All(parts) => f.write_str(&parts.join(" and ")),
            Wording::Any(cases) => f.write_str(&cases.join(" or ")),
            Wording::Cases(parts, cases) => write!(
                f,
                "{} and either {}",
                parts.join(" and "),
                cases.join(" or ")
            ),
        }
    }
}

/// Whether the formula, written out without sharing, has at most `room` nodes.
fn fits(formula: &Formula, room: &mut usize) -> bool {
    *room = room.saturating_sub(1);
    *room > 0 && deeper(|| formula.children().iter().all(|part| fits(part, room)))
}

/// The shortest equivalent formula that a little effort finds.
pub fn simplest(formula: &Formula, budget: &Budget) -> Formula {
    let pruned = prune(formula, &budget.within(schedule::SIMPLIFICATION))
        .unwrap_or_else(|_| formula.clone());
    if pruned.children().iter().all(|c| c.children().is_empty()) {
        return pruned;
    }
    match as_cases(&pruned, &budget.within(schedule::SIMPLIFICATION)) {
        Ok(Some(cases)) if weight(&cases) <= weight(&pruned) + 2 => cases,
        _ => pruned,
    }
}

fn weight(formula: &Formula) -> usize {
    let mut room = LARGEST_WRITTEN;
    fits(formula, &mut room);
    LARGEST_WRITTEN - room
}

/// The formula as a disjunction of a few conjunctions, each as weak as it can be.
fn as_cases(formula: &Formula, budget: &Budget) -> Result<Option<Formula>, Stop> {
    let (mut inside, mut outside) = (Solver::new(budget), Solver::new(budget));
    inside.assert(formula.clone());
    outside.assert(!formula.clone());
    let (vars, mut cases) = (formula.vars(), Vec::new());
    while let Some(point) = inside.solve(&[], &vars)? {
        let literals = outside.minimal_conflict(&point.implicant(formula))?;
        let Some(literals) = literals.filter(|_| cases.len() < MOST_CASES) else {
            return Ok(None);
        };
        let case = Formula::and(tidy(literals));
        inside.assert(!case.clone());
        cases.push(case);
    }
    prune(&Formula::or(cases), budget).map(Some)
}
