//! Cuts, conditions, negation, and collecting solutions.

use rustc_hash::FxHashMap;

use super::constraints::Region;
use super::fault::Outcome;
use super::heap::{Cell, Variables};
use super::{Alternative, Answer, Choice, Machine, Strategy};
use crate::eval::code::{self, Address, Note};
use crate::eval::procedure::ProcedureId;
use crate::eval::store::{count_of, counted};
use crate::logic::Formula;
use crate::program::Value;
use crate::program::core::Commit;

#[derive(Default)]
pub struct Collected {
    answers: Vec<Answer>,
    /// Used in place of the answers, if there is no template.
    count: i64,
}

/// The solutions that a call has given, where a repeated one would show.
pub struct Seen {
    procedure: ProcedureId,
    /// For each, whether it led to something being printed or collected.
    solutions: FxHashMap<Value, bool>,
    last: Option<Value>,
    /// The machine's counters: at the last solution, and at the call.
    observations: u64,
    tables: (u64, u64),
}

impl Machine<'_> {
    #[inline]
    pub(super) fn noted(&self, note: Note) -> usize {
        match self.heap.cells[(self.current().base + note) as usize] {
            Cell::Const(value) => count_of(value),
            _ => 0,
        }
    }

    /// A note is always written before it is read, so it needs no trail.
    #[inline]
    fn write_note(&mut self, note: Note, content: usize) {
        let address = self.current().base + note;
        self.heap.cells[address as usize] = Cell::Const(counted(content));
    }

    #[inline]
    pub(super) fn push_noted(&mut self, note: Note, alternative: Alternative) -> bool {
        self.write_note(note, self.choices.len());
        self.push_choice(alternative)
    }

    /// The cells from before a choice that have changed since.
    pub(super) fn bound_since(&self, choice: &Choice) -> impl Iterator<Item = u32> {
        let trail = self.heap.trail[choice.trail as usize..].iter();
        trail
            .map(|entry| entry.0)
            .filter(|&cell| cell < choice.heap)
    }

    /// Drops all but the first `kept` choices.
    #[inline]
    pub(super) fn drop_choices(&mut self, kept: usize) {
        while self.choices.len() > kept
            && let Some(choice) = self.choices.pop()
        {
            if let Alternative::Round(pioneer) = choice.alternative {
                self.tables.abandon(pioneer);
            }
        }
        self.heap.young = self.choices.last().map_or(0, |choice| choice.heap);
    }

    pub(super) fn cut(&mut self, kept: usize) -> Outcome {
        if kept >= self.choices.len() {
            return Ok(true);
        }
        if self.instances_may_differ() && self.is_approximate(kept) {
            return Ok(self.approximate());
        }
        let oldest = &self.choices[kept];
        if self.constraints.has_changed(oldest.constraints) {
            let mark = oldest.constraints;
            if !self.check_satisfiable()? {
                return Ok(false);
            }
            if self.has_open_test(mark) {
                return Err(self.refusal(
                    "this cut follows a comparison whose variables have no values yet",
                    "write `( Guard -> Then ; Else )`, which works on unknown numbers, or give each clause its own guard",
                ));
            }
        }
        if self.is_in_user_text() && self.discards_solutions(kept) {
            self.warn(
                self.next - 1,
                "this cut keeps only the first solution of a goal before it",
                "that depends on Prolog's order; write `once(Goal)` or `( Goal -> Then ; Else )` to say that it is meant",
            );
        }
        self.drop_choices(kept);
        Ok(true)
    }

    /// Whether a cut would do more than commit to a clause after a guard: whether a call that
    /// has bound something could go on.
    fn discards_solutions(&self, kept: usize) -> bool {
        let mut of_calls = self.choices[kept..].iter().filter(|choice| {
            let is_own = choice.frame == self.frame
                && !matches!(choice.alternative, Alternative::Between { .. });
            !is_own
                && !matches!(
                    choice.alternative,
                    Alternative::Distinct(_) | Alternative::Nothing
                )
        });
        of_calls
            .next()
            .is_some_and(|choice| self.bound_since(choice).next().is_some())
    }

    /// The condition whose choice is at `index` has a solution.
    #[inline]
    pub(super) fn then(
        &mut self,
        index: usize,
        commit: Commit,
        own: Value,
        compared: Value,
    ) -> Outcome {
        let mark = self.choices[index].constraints;
        if self.constraints.has_changed(mark) {
            let is_consistent = if commit == Commit::Negation {
                self.decide(mark)?
            } else {
                self.check_satisfiable()?
            };
            if !is_consistent {
                return Ok(false);
            }
            if matches!(commit, Commit::Condition | Commit::Negation)
                && let Some(region) = self.region(index, commit, own, compared)?
            {
                if self.instances_may_differ() && !self.is_exact_within(&region, index) {
                    return Ok(self.approximate());
                }
                return self.then_within(index, region);
            }
        }
        if self.instances_may_differ() && self.is_approximate(index) {
            self.approximate();
        } else if commit == Commit::Soft {
            self.choices[index].alternative = Alternative::Nothing;
        } else if self.strategy != Strategy::Written
            && commit == Commit::Negation
            && self.binds_outer(index, own)
        {
            // Another strategy may reach a negation with less bound than the written order does.
            return Err(self.refusal("a negation was reached too early", ""));
        } else {
            self.drop_choices(index);
        }
        Ok(true)
    }

    /// The condition holds only for some values of unknown numbers. The branch is taken for those
    /// that no earlier solution took, and the other branch is left the rest.
    fn then_within(&mut self, index: usize, region: Region) -> Outcome {
        let Alternative::Else { covered, .. } = &mut self.choices[index].alternative else {
            return Ok(true);
        };
        let Some(earlier) = covered.take() else {
            *covered = Some(region);
            return Ok(true);
        };
        *covered = Some(Region {
            formula: Formula::or([earlier.formula.clone(), region.formula]),
            is_plain: earlier.is_plain || region.is_plain,
        });
        self.post_outside(earlier)
    }

    pub(super) fn otherwise(&mut self, target: Address, covered: Option<Region>) -> Outcome {
        self.jump(target);
        covered.map_or(Ok(true), |covered| self.post_outside(covered))
    }

    /// The addresses of a condition's own variables.
    pub(super) fn own_addresses(&self, own: Value) -> Variables {
        let base = self.current().base;
        self.db
            .store
            .arguments(own)
            .iter()
            .map(|slot| base + slot.index() as u32)
            .collect()
    }

    fn binds_outer(&self, index: usize, own: Value) -> bool {
        let (choice, own) = (&self.choices[index], self.own_addresses(own));
        self.bound_since(choice).any(|cell| !own.contains(&cell))
    }

    pub(super) fn postpone(&mut self, note: Note, variables: Value, past: Address) -> bool {
        let (base, slots) = (self.current().base, self.db.store.arguments(variables));
        let unbound = slots
            .iter()
            .filter_map(|&slot| self.heap.resolve(Cell::Const(slot), base).as_var());
        let is_unlike_prolog = unbound
            .map(|address| {
                !self.heap.is_constrained(address)
                    || !self.has_plain_constraints(&Variables::from_iter([address]))
            })
            .reduce(|a, b| a || b);
        self.write_note(note, usize::from(is_unlike_prolog.is_some()));
        if is_unlike_prolog == Some(true) {
            self.warn(
                self.next - 1,
                "this negation was put off until later goals had bound its variables",
                "Prolog would test it here, unbound, and may answer differently: move it after those goals",
            );
        }
        is_unlike_prolog.is_none() || self.jump(past)
    }

    pub(super) fn keep(&mut self, index: usize, template: Option<Value>) -> Outcome {
        let mark = self.choices[index].constraints;
        let copy = Vec::from_iter(template.map(|template| self.instance(template)));
        if self.constraints.has_changed(mark) && template.is_none() && !self.decide(mark)? {
            return Ok(false);
        }
        let answer = if template.is_some() {
            self.capture_answer(&copy, mark)?
        } else {
            None
        };
        if let Alternative::Collect { collected, .. } = &mut self.choices[index].alternative {
            collected.count += i64::from(template.is_none());
            collected.answers.extend(answer);
        }
        if self.constraints.has_changed(mark) && self.has_open_test(mark) {
            self.warn(
                self.next - 1,
                "a solution of this goal is a constraint on unknown numbers, and it counts as one",
                "to collect each value, enumerate it first, with `between/3` or `label/1`",
            );
        }
        self.observations += 1;
        Ok(false)
    }

    pub(super) fn gather(&mut self, done: Address, collected: &Collected) -> Outcome {
        self.jump(done);
        let is_count = matches!(
            self.db.code.ops[done as usize - 1],
            code::Op::Keep { template: None, .. }
        );
        if is_count {
            self.received = Cell::Const(self.db.store.constants.integer(collected.count));
            return Ok(true);
        }
        let mut elements = Vec::with_capacity(collected.answers.len());
        for answer in &collected.answers {
            let (base, holds) = self.instantiate(answer)?;
            if !holds {
                return Ok(false);
            }
            let template = answer.first(&self.db.store);
            elements.push(self.heap.build(&self.db.store, template, base));
        }
        self.received = self.heap.list(&self.db.store, &elements);
        Ok(true)
    }

    /// Makes the call that has just been entered return through [`Machine::distinct`].
    pub(super) fn start_distinct(&mut self, procedure: ProcedureId) {
        self.frames[self.frame as usize].cut = self.choices.len() as u32;
        let tables = self.tables.merges_and_loops();
        let seen = Seen {
            procedure,
            solutions: FxHashMap::default(),
            last: None,
            observations: self.observations,
            tables,
        };
        self.push_choice(Alternative::Distinct(Box::new(seen)));
        self.enter_under(code::DISTINCT);
    }

    /// Lets a solution through once. The trail since the call says what the solution is.
    pub(super) fn distinct(&mut self) -> Outcome {
        let index = self.current().cut as usize;
        let choice = &self.choices[index];
        let Alternative::Distinct(seen) = &choice.alternative else {
            return Ok(self.proceed());
        };
        if index + 1 == self.choices.len()
            && seen.last.is_none()
            && seen.tables == self.tables.merges_and_loops()
        {
            self.drop_choices(index);
            return Ok(self.proceed());
        }
        if self.has_waiting(choice.constraints) {
            return Ok(self.proceed());
        }
        let top = choice.heap;
        let mut bound: Vec<u32> = self.bound_since(choice).collect();
        bound.sort_unstable();
        let (mut parts, mut variables) = (Vec::new(), Variables::default());
        for address in bound {
            parts.extend([
                counted(address as usize),
                self.heap
                    .freeze(&mut self.db.store, Cell::Var(address), &mut variables)?,
            ]);
        }
        parts.extend(
            variables
                .iter()
                .map(|&address| counted(address.min(top) as usize)),
        );
        let solution = self.db.store.tuple(&parts);

        let Alternative::Distinct(seen) = &mut self.choices[index].alternative else {
            return Ok(false);
        };
        if let Some(last) = seen
            .last
            .replace(solution)
            .filter(|_| seen.observations != self.observations)
        {
            seen.solutions.insert(last, true);
        }
        seen.observations = self.observations;
        match (seen.solutions.get(&solution), seen.procedure) {
            (None, _) => Ok(seen.solutions.insert(solution, false).is_none() && self.proceed()),
            (Some(&was_observed), procedure) => Ok(was_observed && self.warn_of_repeats(procedure)),
        }
    }

    /// A table may have dropped the repeats already. Where it broke a loop, Prolog would not end.
    pub(super) fn end_distinct(&mut self, seen: &Seen) -> bool {
        let (merges, loops) = self.tables.merges_and_loops();
        let was_observed = seen.observations != self.observations
            || seen.solutions.values().any(|&observed| observed);
        merges != seen.tables.0
            && loops == seen.tables.1
            && was_observed
            && self.warn_of_repeats(seen.procedure)
    }

    /// Always fails.
    fn warn_of_repeats(&mut self, procedure: ProcedureId) -> bool {
        let name = self.db[procedure].indicator.clone();
        self.warn(
            self.current().site,
            &format!("`{name}` derives an answer in more than one way, and it counts once"),
            &format!("answers are sets, where plain Prolog repeats them: add an argument that tells them apart, or write `:- table {name}.` if once is right"),
        );
        false
    }

    pub(super) fn uncatch(&mut self, note: Note) -> bool {
        let index = self.noted(note);
        if index + 1 == self.choices.len() {
            self.drop_choices(index);
        } else {
            self.heap.set(
                self.current().base + note + 1,
                Cell::Const(self.db.store.nil),
            );
        }
        true
    }

    pub(super) fn limit(&mut self, note: Note, count: Value) -> Outcome {
        let count = self.heap.resolve(Cell::Const(count), self.current().base);
        let count = self.index_of(count)?.unwrap_or(0);
        Ok(self.push_noted(note, Alternative::Limit(count as u64)))
    }

    pub(super) fn limited(&mut self, index: usize) -> bool {
        match &mut self.choices[index].alternative {
            Alternative::Limit(left @ 2..) => *left -= 1,
            _ => self.drop_choices(index),
        }
        true
    }
}
