//! A model from the bottom up, one group of predicates at a time: exact where a few rounds of
//! evaluation finish, and elsewhere widened for each control state.

use super::control::{Control, control_arguments};
use super::description::{Approximation, describe};
use super::exact::evaluate;
use super::forwards::Forwards;
use super::states::{Group, States};
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, Clause, ClauseId, PredicateId, PredicateOrigin, Problem, System};
use crate::logic::Formula;
use crate::schedule;
use crate::smt::{Solver, implies, prune};

/// An exact formula that is larger serves its callers, but is not shown.
const LARGEST_SHOWN: usize = 400;

struct Ascent<'a> {
    system: &'a System,
    control: &'a [Vec<Control>],
    callers: Vec<Vec<ClauseId>>,
    /// For the groups that are done, a formula that holds of all their facts. The rest have `true`.
    known: Vec<Formula>,
    is_exact: Vec<bool>,
    budget: &'a Budget,
}

/// One for each predicate.
pub fn summarise(problem: &Problem, budget: &Budget) -> Result<Vec<Approximation>, Stop> {
    let system = &problem.system;
    let control = control_arguments(system);
    let mut ascent = Ascent::new(system, &control, budget);
    let mut shown = vec![None; system.predicate_count()];
    for members in system.groups() {
        let finished = ascent.evaluate(&members)?;
        let is_small = |id: &PredicateId| ascent.known[id.0].size() <= LARGEST_SHOWN;
        let is_evaluated = finished && members.iter().all(is_small);
        let is_exact = is_evaluated && ascent.is_exact[members[0].0];
        let widened = ascent.widen(&members, !is_exact)?;
        for (&id, states) in members.iter().zip(widened) {
            let (origin, known) = (problem.predicate(id), &mut ascent.known[id.0]);
            if !ascent.is_exact[id.0] {
                *known = match finished && control[id.0].is_empty() {
                    true => Formula::and([known.clone(), states.formula()]),
                    false => states.formula(),
                };
                ascent.is_exact[id.0] = known.is_false();
            }
            shown[id.0] = Some(
                match is_exact || (is_evaluated && control[id.0].is_empty()) {
                    true => Approximation {
                        formula: plainest(
                            known,
                            control[id.0].is_empty().then_some(&states),
                            origin,
                            budget,
                        )?,
                        is_exact: ascent.is_exact[id.0],
                        merged: Vec::new(),
                    },
                    false => describe(states, origin, budget)?,
                },
            );
        }
    }
    Ok(shown.into_iter().flatten().collect())
}

fn plainest(
    formula: &Formula,
    widened: Option<&States>,
    predicate: &PredicateOrigin,
    budget: &Budget,
) -> Result<Formula, Stop> {
    // The widened formula is the simpler one, where it says the same. Not so with atoms, which it
    // would take for numbers.
    let widened = widened.map_or_else(|| formula.clone(), States::formula);
    let simpler = match implies(&widened, formula, budget)? {
        true => prune(&widened, budget)?,
        false => prune(formula, budget)?,
    };
    let mut solver = Solver::new(budget);
    solver.with(predicate.domain.clone(), |s| s.pruned(&simpler, true))
}

/// A model of all the clauses, unless no loop has control arguments.
pub fn by_control_state(system: &System, budget: &Budget) -> Result<Option<Vec<Formula>>, Stop> {
    let control = control_arguments(system);
    let has_control = |group: &[PredicateId]| group.iter().any(|id| !control[id.0].is_empty());
    if !(system.groups().iter()).any(|group| system.is_recursive(group) && has_control(group)) {
        return Ok(None);
    }
    Ascent::new(system, &control, budget).model().map(Some)
}

impl<'a> Ascent<'a> {
    fn new(system: &'a System, control: &'a [Vec<Control>], budget: &'a Budget) -> Ascent<'a> {
        Ascent {
            system,
            control,
            callers: system.callers(),
            known: vec![Formula::truth(); system.predicate_count()],
            is_exact: vec![false; system.predicate_count()],
            budget,
        }
    }

    /// Formulas under which every clause is true.
    fn model(mut self) -> Result<Vec<Formula>, Stop> {
        for members in self.system.groups() {
            if self.system.is_recursive(&members) || !self.evaluate(&members)? {
                let below = |_: &Clause, call: &Atom| call.under(&self.known);
                let group = Group::new(self.system, &members, below, &self.callers);
                let widened = group.analysed(Some(self.control), self.budget)?;
                for (id, states) in members.iter().zip(widened) {
                    self.known[id.0] = states.formula();
                }
            }
        }
        Ok(self.known)
    }

    /// Returns whether plain iteration has reached a fixpoint.
    fn evaluate(&mut self, members: &[PredicateId]) -> Result<bool, Stop> {
        let evaluate = |budget: &Budget| evaluate(self.system, members, &mut self.known, budget);
        let finished = self.budget.attempt(schedule::EXACT_MODEL, evaluate)? == Some(true);
        let mut callees = members.iter().flat_map(|&id| self.system.callees(id));
        let is_exact = finished && callees.all(|id| members.contains(&id) || self.is_exact[id.0]);
        for id in members {
            self.is_exact[id.0] = is_exact;
            if !finished {
                self.known[id.0] = Formula::truth();
            }
        }
        Ok(finished)
    }

    fn widen(&self, members: &[PredicateId], with_care: bool) -> Result<Vec<States>, Stop> {
        let below = |clause: &Clause, call: &Atom| {
            let results = with_care.then(|| self.results(clause, call)).flatten();
            Formula::and(results.into_iter().chain([call.under(&self.known)]))
        };
        let group = Group::new(self.system, members, below, &self.callers);
        group.analysed(with_care.then_some(self.control), self.budget)
    }

    /// What is known of a loop's results from the values that this call starts it with.
    fn results(&self, clause: &Clause, call: &Atom) -> Option<Formula> {
        if self.is_exact[call.predicate.0] || clause.head == Atom::goal() {
            return None;
        }
        let control = &self.control[call.predicate.0];
        let forwards = Forwards::of(self.system, clause, call, &self.known, control)?;
        let budget = self.budget.within(schedule::FORWARDS);
        let model = Ascent::new(&forwards.system, &forwards.control, &budget).model();
        Some(model.ok()?[forwards.results.0].applied_to(&call.arguments))
    }
}
