//! Looks again at the constraints whose variables have changed, until none has.

use smallvec::SmallVec;

use super::domain::Domain;
use super::finite::domain_value;
use super::post::Reading;
use super::{Body, Change, Range, Waiting};
use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::eval::machine::fault::Outcome;
use crate::eval::machine::heap::Cyclic;
use crate::logic::{Formula, Linear, Node, Number, Relation, Var};
use crate::program::core::{Function, Notation, Undefined};

impl Machine<'_> {
    pub(in crate::eval::machine) fn propagate(&mut self) -> Outcome {
        self.constraints.narrowings = 0;
        for round in 1_u64.. {
            if round % 1024 == 0 {
                self.budget.check()?;
            }
            self.steps += 1;
            let holds = if let Some((address, attribute)) = self.heap.woken.pop() {
                self.wake_variable(address, attribute)?
            } else if let Some(index) = self.constraints.queue.pop_front() {
                let constraint = &mut self.constraints.all[index as usize];
                constraint.is_queued = false;
                let site = constraint.site;
                !constraint.is_alive || self.revise(index).map_err(|fault| fault.at(site))?
            } else {
                break;
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A constrained variable has been bound.
    fn wake_variable(&mut self, address: u32, index: u32) -> Outcome {
        self.constraints.trail.push(Change::Woken);
        self.constraints.unknowns -= 1;
        let attribute = &self.constraints.attributes[index as usize];
        let is_alive = |watcher: &u32| self.constraints.all[*watcher as usize].is_alive;
        let watchers = attribute.watchers.iter().copied().filter(is_alive);
        let (range, watchers) = (attribute.range, SmallVec::<[u32; 32]>::from_iter(watchers));
        watchers
            .iter()
            .for_each(|&watcher| self.constraints.touch(watcher));
        let domain = &self.constraints.attributes[index as usize].domain;
        let value = self.heap.deref(Cell::var(address));
        match (range, value.as_var(), self.as_number(value)) {
            (Some(Range::Finite), _, Some(number)) => {
                let clamped = number.to_i64().unwrap_or(if number.is_negative() {
                    i64::MIN
                } else {
                    i64::MAX
                });
                Ok(number.is_integer() && domain.contains(clamped))
            }
            (_, _, Some(_)) => Ok(true),
            (_, Some(other), _) => {
                let (domain, heir) = (domain.clone(), self.attach(other));
                watchers
                    .iter()
                    .for_each(|&watcher| self.constraints.watch(heir, watcher));
                range
                    .into_iter()
                    .for_each(|range| self.make_numeric(other, range));
                Ok(range != Some(Range::Finite) || self.narrow(other, &domain))
            }
            (None, ..) => Ok(true),
            (Some(_), ..) => {
                let site = watchers.first().map_or(self.site(), |&watcher| {
                    self.constraints.all[watcher as usize].site
                });
                Err(self.wrong_type("number", value).at(site))
            }
        }
    }

    fn revise(&mut self, index: u32) -> Outcome {
        let constraint = &self.constraints.all[index as usize];
        let notation = constraint.notation;
        match constraint.body.clone() {
            Body::Formula(formula) => Ok(self.revise_formula(index, &formula, notation)),
            Body::Goal(Waiting::Function(function), tuple) => {
                self.revise_function(index, function, tuple, notation)
            }
            Body::Goal(Waiting::Dif, tuple) => self.revise_dif(index, tuple),
            Body::Goal(Waiting::AllDifferent, tuple) => Ok(self.revise_all_different(index, tuple)),
        }
    }

    fn revise_formula(&mut self, index: u32, formula: &Formula, notation: Notation) -> bool {
        match formula.node() {
            Node::Compare(comparison) => {
                return self.revise_comparison(index, &comparison.term, comparison.relation);
            }
            Node::Not(inner) if let Some(equation) = inner.as_comparison() => {
                return self.revise_disequation(index, &equation.term);
            }
            _ => {}
        }
        let now = self.refreshed(formula, Reading::Lenient);
        let is_literal = now.unsigned().0.as_comparison().is_some();
        if now.is_true() || is_literal || now.conjuncts().len() > 1 {
            self.add_formula(&now, notation);
            self.constraints.retire(index);
        }
        !now.is_false()
    }

    fn revise_comparison(&mut self, index: u32, term: &Linear, relation: Relation) -> bool {
        let (term, has_fraction) = self.updated(term, Reading::Lenient);
        match term.terms() {
            [] => relation.holds(term.constant()) && self.constraints.retire(index),
            [(var, factor)] if relation == Relation::Eq => {
                let (address, value) = (var.index() as u32, -term.constant() / factor);
                let is_allowed = value.is_integer()
                    || has_fraction
                    || self.range_of(address) == Some(Range::Rational);
                is_allowed && self.bind_number(address, value) && self.constraints.retire(index)
            }
            [(older, a), (younger, b)]
                if relation == Relation::Eq
                    && term.is_over_integers()
                    && (a + b).is_zero()
                    && term.constant().is_zero() =>
            {
                self.heap
                    .set(younger.index() as u32, Cell::var(older.index() as u32));
                self.constraints.retire(index)
            }
            _ if term.is_over_integers() => self.narrow_by_bounds(index, term, relation),
            _ => true,
        }
    }

    /// Always succeeds; the binding is checked when its variable wakes.
    pub(in crate::eval::machine) fn bind_number(&mut self, address: u32, value: Number) -> bool {
        let value = self.number_cell(value);
        self.heap.set(address, value);
        true
    }

    fn revise_disequation(&mut self, index: u32, term: &Linear) -> bool {
        let is_unbound = |var: Var| self.heap.cells[var.index()].is_unbound();
        if term.terms().len() > 1 && term.vars().all(is_unbound) {
            return true;
        }
        let term = self.updated(term, Reading::Lenient).0;
        match term.terms() {
            [] => !term.constant().is_zero() && self.constraints.retire(index),
            [(var, factor)] if term.is_over_integers() => {
                let value = -term.constant() / factor;
                match domain_value(&value) {
                    Some(value) => {
                        self.constraints.retire(index)
                            && self.narrow(var.index() as u32, &Domain::all_but(value))
                    }
                    None => value.is_integer() || self.constraints.retire(index),
                }
            }
            _ => true,
        }
    }

    fn revise_function(
        &mut self,
        index: u32,
        function: Function,
        tuple: Cell,
        notation: Notation,
    ) -> Outcome {
        let cells = [0, 1, 2].map(|position| self.argument(tuple, position));
        let [result, x, y] = cells.map(|cell| self.term_of(cell, Reading::Lenient));
        let equation = match (
            function,
            result.as_constant(),
            x.as_constant(),
            y.as_constant(),
        ) {
            (_, _, Some(a), Some(b)) => match function.apply(a, b) {
                Ok(value) => {
                    let value = self.number_cell(value);
                    return Ok(self.constraints.retire(index) && self.unify(cells[0], value)?);
                }
                Err(Undefined::ZeroDivisor) if notation == Notation::Finite => return Ok(false),
                Err(cause) => return Err(self.undefined(cause)),
            },
            (Function::Multiply, _, Some(factor), _) => {
                Formula::equal(result.clone(), y.clone().scaled(factor))
            }
            (Function::Multiply, _, _, Some(factor)) => {
                Formula::equal(result.clone(), x.clone().scaled(factor))
            }
            (Function::Divide, _, _, Some(divisor)) if !divisor.is_zero() => {
                Formula::equal(result.clone().scaled(divisor), x.clone())
            }
            (Function::Divide, Some(quotient), ..) => Formula::and([
                Formula::equal(y.clone().scaled(quotient), x.clone()),
                !Formula::equal(y.clone(), 0),
            ]),
            _ => {
                return Ok(notation != Notation::Finite || self.narrow_by_function(function, cells));
            }
        };
        self.add_formula(&equation, notation);
        Ok(self.constraints.retire(index))
    }

    /// A number, or a variable that must be one.
    pub(super) fn term_of(&self, cell: Cell, reading: Reading) -> Linear {
        match self.heap.deref(cell).as_var() {
            Some(address) => self.var_at(address, reading).into(),
            None => self.as_number(cell).unwrap_or_default().into(),
        }
    }

    /// The variables that unifying two terms would bind, with their values; `None` if it fails.
    fn unifier(&mut self, left: Cell, right: Cell) -> Result<Option<Vec<(u32, Cell)>>, Cyclic> {
        let (level, woken) = (self.heap.level(), std::mem::take(&mut self.heap.woken));
        let young = std::mem::replace(&mut self.heap.young, level.cells);
        let unifies = self.heap.unify(&self.db.store, left, right);
        let changed = self.heap.bound_since(level);
        let bindings = changed
            .map(|address| (address, self.heap.at(address)))
            .collect();
        self.heap.undo(level);
        (self.heap.young, self.heap.woken) = (young, woken);
        Ok(unifies?.then_some(bindings))
    }

    pub(in crate::eval::machine) fn could_unify(
        &mut self,
        left: Cell,
        right: Cell,
    ) -> Result<bool, Cyclic> {
        Ok(self.unifier(left, right)?.is_some())
    }

    fn revise_dif(&mut self, index: u32, tuple: Cell) -> Outcome {
        let Some(bindings) = self.unifier(self.argument(tuple, 0), self.argument(tuple, 1))? else {
            return Ok(self.constraints.retire(index));
        };
        for &(address, value) in &bindings {
            for address in std::iter::once(address).chain(value.as_var()) {
                let attribute = self.attach(address);
                if self.constraints.attributes[attribute as usize]
                    .watchers
                    .last()
                    != Some(&index)
                {
                    self.constraints.watch(attribute, index);
                }
            }
        }
        Ok(!bindings.is_empty())
    }

    /// What a `dif` says, if it is about numbers only.
    pub(super) fn numeric_dif(&mut self, tuple: Cell) -> Option<Formula> {
        let bindings = self
            .unifier(self.argument(tuple, 0), self.argument(tuple, 1))
            .ok()??;
        let is_numeric = |cell: Cell| match cell.as_var() {
            Some(address) => self.range_of(address).is_some(),
            None => cell.is_number(),
        };
        let equation = |&(address, value): &(u32, Cell)| {
            let sides = [Cell::var(address), value];
            let [left, right] = sides.map(|side| self.term_of(side, Reading::Exact));
            sides
                .into_iter()
                .all(is_numeric)
                .then(|| Formula::equal(left, right))
        };
        Some(!Formula::and(
            bindings.iter().map(equation).collect::<Option<Vec<_>>>()?,
        ))
    }
}
