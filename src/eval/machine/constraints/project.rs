//! Taking constraints out of the store, projected onto the variables that matter, and putting
//! them back.

use std::sync::Arc;

use smallvec::SmallVec;

use super::post::Reading;
use super::satisfiability::SOLVER_STEPS;
use super::{Body, Component, Condition, Mark, Region, Waiting};
use crate::budget::Stop;
use crate::eval::cell::Cell;
use crate::eval::machine::fault::Fault;
use crate::eval::machine::heap::Variables;
use crate::eval::machine::{Answer, Machine, Strategy};
use crate::eval::operand::Run;
use crate::logic::{Formula, Node, Var, tidy};
use crate::program::Value;
use crate::program::core::{Commit, Notation};
use crate::smt::{eliminate_by_cases, prune};

impl Machine<'_> {
    /// Freezes terms with their constraints. `None` if what was posted since `mark` cannot hold.
    #[inline]
    pub(in crate::eval::machine) fn capture_answer(
        &mut self,
        terms: &[Cell],
        mark: Mark,
    ) -> Result<Option<Answer>, Fault> {
        let seeds = match self.constraints.has_changed(mark) {
            true => self.settle(terms, mark)?,
            false => Some(Vec::new()),
        };
        seeds
            .map(|seeds| self.frozen_answer(terms, seeds))
            .transpose()
    }

    /// Solves what was posted since `mark`. Gives those of its constraints that are left, if it holds.
    pub(in crate::eval::machine) fn settle(
        &mut self,
        terms: &[Cell],
        mark: Mark,
    ) -> Result<Option<Vec<u32>>, Fault> {
        let seeds = Vec::from_iter(self.constraints.open_since(mark));
        Ok((self.solve(&seeds, terms)?).then(|| self.constraints.open_since(mark).collect()))
    }

    /// Freezes terms with the constraints that are joined to them or to `seeds`.
    pub(in crate::eval::machine) fn frozen_answer(
        &mut self,
        terms: &[Cell],
        seeds: Vec<u32>,
    ) -> Result<Answer, Fault> {
        let (mut variables, mut values) = (Variables::default(), SmallVec::<[Value; 8]>::new());
        for &term in terms {
            values.push(self.heap.freeze(&mut self.db.store, term, &mut variables)?);
        }
        let mut condition = None;
        if !seeds.is_empty()
            || variables
                .iter()
                .any(|&address| self.heap.is_constrained(address))
        {
            let component = self.component(seeds, variables.clone());
            condition = self.condition(&component, &mut variables, true)?;
        }
        let plain = Answer::plain(&mut self.db.store, variables.len(), &values);
        Ok(Answer { condition, ..plain })
    }

    /// What is linear in the constraints on a call's variables.
    pub(in crate::eval::machine) fn call_condition(
        &mut self,
        variables: &Variables,
    ) -> Result<Option<Arc<Condition>>, Fault> {
        let component = self.component([], variables.clone());
        self.condition(&component, &mut variables.clone(), false)
    }

    /// A waiting constraint that is kept adds its other variables to `kept`.
    fn condition(
        &mut self,
        component: &Component,
        kept: &mut Variables,
        keeps_waiting: bool,
    ) -> Result<Option<Arc<Condition>>, Fault> {
        let linearised = self.linearise(component);
        let mut waiting = Vec::new();
        for (kind, tuple) in linearised.waiting.into_iter().filter(|_| keeps_waiting) {
            let own = self.variables(&[tuple])?;
            // A variable that nobody sees can always be made to differ.
            let is_hidden =
                |address: &u32| !kept.contains(address) && self.range_of(*address).is_none();
            let is_direct = |position| {
                self.argument(tuple, position)
                    .as_var()
                    .is_some_and(|own| is_hidden(&own))
            };
            if kind != Waiting::Dif || !(own.iter().all(is_hidden) || is_direct(0) || is_direct(1))
            {
                let frozen = (kind, self.heap.freeze(&mut self.db.store, tuple, kept)?);
                waiting.extend((!waiting.contains(&frozen)).then_some(frozen));
            }
        }
        let formula = self.projected(&linearised.formula, kept)?;
        let formula = formula.renamed(|var| {
            Var::new(
                kept.get_index_of(&(var.index() as u32)).unwrap_or(0),
                var.sort(),
            )
        });
        if formula.is_true() && waiting.is_empty() {
            return Ok(None);
        }
        let dialects = || {
            component
                .constraints
                .iter()
                .map(|&index| self.constraints.all[index as usize].notation)
        };
        let notation = [Notation::Plain, Notation::Braces]
            .into_iter()
            .find(|wanted| dialects().any(|notation| notation == *wanted));
        let ranges = kept.iter().map(|&address| self.range_of(address)).collect();
        Ok(Some(Arc::new(Condition {
            ranges,
            formula,
            waiting,
            notation: notation.unwrap_or(Notation::Finite),
        })))
    }

    /// Without pruning, redundant parts would pile up from one answer to the next.
    fn projected(&mut self, formula: &Formula, kept: &Variables) -> Result<Formula, Fault> {
        let is_kept = |var: Var| kept.contains(&(var.index() as u32));
        if !formula.mentions(is_kept) {
            return Ok(Formula::truth());
        }
        self.steps += SOLVER_STEPS / 8;
        let mut cases = 0;
        let formula = eliminate_by_cases(formula, is_kept, &self.budget, || {
            // An attempt pays for its cases, and more for each, so that it soon gives the turn back.
            if self.strategy != Strategy::Written {
                self.steps += cases * SOLVER_STEPS;
                cases += 1;
            }
            (self.steps <= self.settings.most_steps)
                .then_some(())
                .ok_or(Stop::Timeout)
        })?;
        let formula = Formula::and(tidy(self.as_one_piece(formula)?.conjuncts()));
        if !(6..200).contains(&formula.size()) {
            return Ok(formula);
        }
        self.steps += SOLVER_STEPS;
        Ok(prune(&formula, &self.budget)?)
    }

    /// Projection works case by case. Where the cases fill out the bounds that they share, those
    /// bounds say the same.
    fn as_one_piece(&mut self, formula: Formula) -> Result<Formula, Fault> {
        if formula.size() > 2000
            || !formula
                .conjuncts()
                .iter()
                .any(|part| matches!(part.node(), Node::Or(_)))
        {
            return Ok(formula);
        }
        self.steps += SOLVER_STEPS;
        let candidates = formula
            .atoms()
            .iter()
            .flat_map(|atom| {
                atom.halves()
                    .into_iter()
                    .chain([atom.clone(), !atom.clone()])
            })
            .collect();
        let solver = &mut self.constraints.solver;
        let envelope =
            Formula::and(solver.with(formula.clone(), |solver| solver.implied(candidates))?);
        let is_larger = solver.allows(Formula::and([envelope.clone(), !formula.clone()]))?;
        Ok(if is_larger { formula } else { envelope })
    }

    /// Makes an answer's variables, with its constraints. Gives the first one's address, and
    /// whether the constraints hold.
    #[inline]
    pub(in crate::eval::machine) fn instantiate(
        &mut self,
        answer: &Answer,
    ) -> Result<(u32, bool), Fault> {
        let base = self.heap.fresh(answer.slots(&self.db.store));
        Ok((base, self.constrain_answer(answer, base)?))
    }

    /// Posts an answer's constraints on the new variables that start at `base`.
    #[inline]
    pub(in crate::eval::machine) fn constrain_answer(
        &mut self,
        answer: &Answer,
        base: u32,
    ) -> Result<bool, Fault> {
        let Some(condition) = &answer.condition else {
            return Ok(true);
        };
        for (address, range) in (base..).zip(&condition.ranges) {
            range
                .iter()
                .for_each(|&range| self.make_numeric(address, range));
        }
        for &(kind, tuple) in &condition.waiting {
            let tuple = self.heap.build(&self.db.store, tuple, base);
            self.add(
                Body::Goal(kind, tuple),
                if kind == Waiting::Dif {
                    Notation::Braces
                } else {
                    condition.notation
                },
            );
        }
        let formula = condition.formula.renamed(|var| var.shifted(base as usize));
        self.post(&formula, condition.notation)
    }

    /// The addresses on the way from each of some variables to its value.
    fn aliases(&self, variables: Run) -> Variables {
        let (mut found, mut next) = (self.addresses(variables), 0);
        while let Some(&address) = found.get_index(next) {
            if let Some(other) = self.heap.cells[address as usize].as_var() {
                found.insert(other);
            }
            next += 1;
        }
        found
    }

    /// A condition, whose choice is at `index`, has a solution. If that says something of unknown
    /// numbers from outside, this is what it says.
    pub(in crate::eval::machine) fn region(
        &mut self,
        index: usize,
        commit: Commit,
        own: Run,
        compared: Run,
    ) -> Result<Option<Region>, Fault> {
        let (choice, own) = (&self.choices[index], self.addresses(own));
        let (mark, top) = (choice.constraints, choice.heap.cells);
        // Each variable that has changed, with the index of the constraints that it had.
        let mut at_entry = indexmap::IndexMap::<u32, Option<u32>>::new();
        let compared = self.aliases(compared);
        for change in self.heap.changes_since(choice.heap) {
            let attribute = at_entry.entry(change.address).or_insert(change.attribute());
            // A comparison says that its operands are numbers, even if it goes on to bind them.
            if attribute.is_none() && compared.contains(&change.address) {
                *attribute = change.attribute();
            }
        }
        let mut touched: Variables = self.constraints.narrowed_since(mark).collect();
        for constraint in self.constraints.open_since(mark) {
            self.variables_of(
                &self.constraints.all[constraint as usize].body,
                &mut touched,
            );
        }
        for address in touched {
            at_entry
                .entry(address)
                .or_insert(self.heap.attribute(address));
        }

        let (mut unknowns, mut parts, mut roots, mut is_plain) =
            (Variables::default(), Vec::new(), Variables::default(), true);
        for (address, old) in at_entry
            .into_iter()
            .filter(|(address, _)| *address < top && !own.contains(address))
        {
            let now = self.heap.deref(Cell::var(address));
            let attribute = match (old, now.as_var()) {
                (Some(attribute), _) => Some(&self.constraints.attributes[attribute as usize]),
                (_, Some(other)) => self.attribute(other),
                _ => None,
            };
            let Some((attribute, range)) =
                attribute.and_then(|attribute| Some((attribute, attribute.range?)))
            else {
                continue;
            };
            if commit == Commit::Negation || self.constraints.is_plain(attribute) {
                is_plain &= self.constraints.is_plain(attribute);
                unknowns.insert(address);
                parts.push(Formula::equal(
                    range.var(address as usize),
                    self.term_of(now, Reading::Exact),
                ));
                self.heap.variables(now, &mut roots)?;
            }
        }
        if unknowns.is_empty() {
            return Ok(None);
        }
        let linearised = self.linearise(&self.component([], roots));
        if self.constraints.open_since(mark).next().is_some() {
            self.require_linear(&linearised)?;
        }
        parts.push(linearised.formula);
        let region = self.projected(&Formula::and(parts), &unknowns)?;
        if !is_plain && !region.is_true() {
            self.warn(
                self.site(),
                "this negation is about unknown numbers, so it became a constraint on them",
                "Prolog would fail here if the goal could hold for any value: to ask that, use `entailed/1` or `\\+ \\+`",
            );
        }
        Ok((!region.is_true()).then_some(Region {
            formula: region,
            is_plain,
        }))
    }
}
