//! Running a recursion without its tables, while they do not [pay](super::payoff).
//!
//! The call that enters it is a *trial*: it leaves a choice with its arguments. If a loop turns up
//! within, the machine goes back there and makes the call again, with tables. The solutions that
//! had been given are the first ones of that run too, so the answers and their order are the same
//! as if there had been tables all along.

use smallvec::SmallVec;

use super::payoff::{CALL_COST, LOOK_UPS, Payoff, Sample};
use crate::eval::cell::{Cell, View};
use crate::eval::code;
use crate::eval::machine::alternative::Trial;
use crate::eval::machine::{Alternative, Context, Machine, Strategy};
use crate::eval::procedure::{ProcedureId, Summary};
use crate::eval::store::mixed;

/// How much of each argument a call's fingerprint reads.
const FINGERPRINT_CELLS: u64 = 256;

/// A call that is under way, and that could be answered from a table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Pending {
    pub procedure: ProcedureId,
    /// The index of its `Trial` or its `Round` among the choices.
    pub choice: usize,
    pub pioneer: Option<u32>,
    pub started: u64,
}

impl Machine<'_> {
    /// The usual case of [`Machine::tries_without_table`]: the call is not even looked at.
    #[inline(always)]
    pub(in crate::eval::machine) fn counts_direct_call(&mut self, component: ProcedureId) -> bool {
        match self.tables.payoffs.get_mut(component.0 as usize) {
            Some(payoff) if payoff.countdown > 0 && !self.constraints.has_unknowns() => {
                payoff.countdown -= 1
            }
            _ => return false,
        }
        true
    }

    /// Makes a trial of a call without a table, unless it is within one of its own recursion.
    #[inline(always)]
    pub(in crate::eval::machine) fn enter_trial(
        &mut self,
        id: ProcedureId,
        component: ProcedureId,
    ) {
        if self.context.tried != Some(component) {
            self.start_trial(id, component);
        }
    }

    /// Whether this call goes without a table. `is_free` says that it would have none anyway.
    pub(in crate::eval::machine) fn tries_without_table(
        &mut self,
        id: ProcedureId,
        component: ProcedureId,
        is_free: bool,
    ) -> bool {
        if !self.may_drop_tables() {
            return false;
        }
        let payoff = self.tables.payoff(component);
        if payoff.countdown > 0 {
            payoff.countdown -= 1;
        } else if payoff.is_direct() {
            self.sample(id, component);
        } else if is_free {
            payoff.charge(1);
        } else {
            let arguments = SmallVec::<[Cell; 8]>::from_slice(self.arguments());
            self.charge(component, CALL_COST, &arguments);
        }
        let is_direct = self.tables.payoff(component).is_direct();
        if is_direct {
            self.enter_trial(id, component);
        }
        is_direct
    }

    /// Tables do more than save work where they project constraints, bound an open evaluation or
    /// share a derivation. And the other strategies are there to use them.
    pub(super) fn may_drop_tables(&self) -> bool {
        self.strategy == Strategy::Written
            && !self.db.is_open
            && self.recorder.is_none()
            && !self.constraints.has_unknowns()
    }

    /// Charges a recursion for looking up some terms in the store. What they add to it is charged later.
    pub(super) fn charge(&mut self, component: ProcedureId, cost: u64, terms: &[Cell]) {
        let payoff = self.tables.payoff(component);
        if let Some(room) = payoff.room(self.settings.tuning.first_allowance) {
            let size = self
                .heap
                .size_within(terms, room.saturating_mul(LOOK_UPS) as usize);
            payoff.charge(cost + size.map_or(room + 1, |size| size as u64 / LOOK_UPS));
        }
    }

    /// Charges a recursion for what has been put in the store since it had this size.
    pub(super) fn charge_growth(&mut self, component: ProcedureId, size: usize) {
        const WORDS_PER_NODE: usize = 7;
        let nodes = (self.db.store.size() - size) / WORDS_PER_NODE;
        self.tables.payoff(component).charge(nodes as u64);
    }

    fn new_sample(&mut self, component: ProcedureId, fingerprint: u64, cells: u64) -> Sample {
        self.tables.watched.insert(component.0 as usize);
        Sample {
            fingerprint,
            cells,
            steps: self.steps,
            rivals: self.tables.watched.len() as u64,
        }
    }

    fn sample(&mut self, id: ProcedureId, component: ProcedureId) {
        if self.judge_suspect(component) {
            return self.tables.payoff(component).need_tables();
        }
        let (mut fingerprint, mut cells, mut is_whole) = (u64::from(id.0), 0, true);
        let (heap, arguments) = (&self.heap, &self.locals[..self.arity]);
        for argument in arguments {
            let end = cells + FINGERPRINT_CELLS;
            is_whole &= heap.scan(&[*argument], |cell| {
                fingerprint = mixed(fingerprint, heap.hash_of_leaf(&self.db.store, cell));
                cells += 1 + match cell.view() {
                    View::Mark => cell.arity() / 8,
                    _ if cell.is_long_number() => {
                        self.as_number(cell).map_or(0, |own| own.bits() / 64)
                    }
                    _ => 0,
                } as u64;
                cells < end
            });
        }
        let sample = self.new_sample(component, fingerprint, cells);
        let (heap, arguments) = (&self.heap, &self.locals[..self.arity]);
        let size = |most| Some(heap.size_within(arguments, most as usize)? as u64);
        let payoff = self.tables.payoff(component);
        let last_seen = payoff.last_seen(fingerprint).filter(|_| is_whole);
        payoff.take(sample, size);
        if let Some(then) = last_seen.filter(|_| payoff.is_direct() && payoff.suspect.is_none()) {
            self.suspect(id, component, then);
        }
    }

    #[inline(never)]
    pub(super) fn start_trial(&mut self, procedure: ProcedureId, component: ProcedureId) {
        let choice = self.choices.len() as u32;
        self.push_call_choice(Alternative::Trial(Trial {
            procedure,
            started: self.steps,
            has_exited: false,
        }));
        self.return_through(code::TRIED);
        self.frames[self.frame as usize].cut = choice;
        (self.context.trial, self.context.tried) = (self.frame, Some(component));
    }

    /// The usual case of [`Machine::tried`], where the solution is the last. Says whether it was that.
    #[inline(always)]
    pub(in crate::eval::machine) fn end_trial_plainly(&mut self) -> bool {
        let index = self.current().cut as usize;
        let is_plain = index + 1 == self.choices.len() && !self.constraints.has_unknowns();
        if is_plain {
            self.drop_choices(index);
        }
        is_plain && self.leave()
    }

    /// A trial has a solution.
    pub(in crate::eval::machine) fn tried(&mut self) -> bool {
        let index = self.current().cut as usize;
        let mut is_over = index + 1 == self.choices.len();
        if let Alternative::Trial(trial) = &mut self.choices[index].alternative {
            let (before, has_unknowns) = (*trial, self.constraints.has_unknowns());
            trial.has_exited = true;
            if has_unknowns {
                self.payoff_of(before.procedure).need_tables();
                return self.retry_with_tables(index);
            }
            if before.has_exited {
                let arguments = SmallVec::<[Cell; 8]>::from_slice(self.saved_by(index));
                if self.repeats_answers(before.procedure, before.started, &arguments) {
                    return self.retry_with_tables(index);
                }
            }
            is_over = is_over || (!before.has_exited && self.is_ground_trial(index, before));
        }
        if is_over {
            self.drop_choices(index);
        }
        self.leave()
    }

    /// Samples a later answer of the call that `started` then, as calls are sampled. Says whether
    /// nearly all have been repeats, so that the recursion needs its tables.
    pub(super) fn repeats_answers(
        &mut self,
        procedure: ProcedureId,
        started: u64,
        terms: &[Cell],
    ) -> bool {
        let Summary {
            component,
            wants_table,
            ..
        } = self.db.summary(procedure);
        if self.counts_direct_call(component)
            || !wants_table
            || !self.tables.payoff(component).is_direct()
        {
            return false;
        }
        let heap = &self.heap;
        let hashes = terms
            .iter()
            .map(|&term| heap.hash(&self.db.store, term).unwrap_or(0));
        let size = heap
            .size_within(terms, heap.cells.len())
            .unwrap_or(heap.cells.len());
        let fingerprint = hashes.fold(started, mixed);
        let sample = self.new_sample(component, fingerprint, 2 * size as u64);
        let payoff = self.tables.payoff(component);
        payoff.take(sample, |_| Some(0));
        let repeats = !payoff.is_direct();
        if repeats {
            payoff.need_tables();
        }
        repeats
    }

    /// A call without variables has no second answer. The look takes no longer than the call did.
    fn is_ground_trial(&self, index: usize, trial: Trial) -> bool {
        let mut left = 64 + 4 * (self.steps - trial.started);
        self.heap
            .bound_since(self.choices[index].heap)
            .next()
            .is_none()
            && self.heap.scan(self.saved_by(index), |cell| {
                left -= 1;
                left > 0 && !cell.is_var()
            })
    }

    pub(in crate::eval::machine) fn payoff_of(&mut self, procedure: ProcedureId) -> &mut Payoff {
        let component = self.db.summary(procedure).component;
        self.tables.payoff(component)
    }

    /// Gives up all that the call with this choice has done, and has it made again. Always fails.
    pub(in crate::eval::machine) fn retry_with_tables(&mut self, choice: usize) -> bool {
        self.drop_choices(choice + 1);
        self.tables.counts.retrials += 1;
        match self.choices[choice].alternative {
            Alternative::Trial(trial) => {
                self.choices[choice].alternative = Alternative::Retrial(trial.procedure)
            }
            Alternative::Round(pioneer) => {
                let pioneer = self.tables.pioneer(pioneer);
                (pioneer.is_partial, pioneer.round) = (false, 0);
            }
            _ => {}
        }
        false
    }

    /// Has the oldest call after a choice that goes without a table made again with one, for good.
    /// Says whether there was such a call.
    pub(in crate::eval::machine) fn table_oldest_trial(&mut self, after: usize) -> bool {
        for index in after + 1..self.choices.len() {
            let procedure = match self.choices[index].alternative {
                Alternative::Trial(trial) => trial.procedure,
                Alternative::Round(own) if self.tables.pioneer(own).is_partial => {
                    self.tables.table_of(own).procedure
                }
                _ => continue,
            };
            if self.db.summary(procedure).wants_table {
                self.payoff_of(procedure).need_tables();
                return !self.retry_with_tables(index);
            }
        }
        false
    }

    /// The outermost call of a recursion that is under way without a table, or that has left one.
    pub(super) fn outermost_trial(&mut self, component: ProcedureId) -> Option<usize> {
        let mut pending = self.pending_calls(self.context).into_iter();
        let found = pending.rfind(|call| {
            call.pioneer
                .is_none_or(|own| self.tables.pioneer(own).is_partial)
                && self.db.summary(call.procedure).component == component
                && self.db.summary(call.procedure).wants_table
        });
        found.map(|call| call.choice)
    }

    /// The trials and the pioneers that a goal is within, innermost first.
    pub(in crate::eval::machine) fn pending_calls(&self, context: Context) -> Vec<Pending> {
        let (mut calls, mut frame, mut number) = (Vec::new(), context.trial, context.pioneer);
        while frame != 0 {
            if let Some(trial) = self.trial_in(frame) {
                calls.push(Pending {
                    procedure: trial.procedure,
                    choice: self.frames[frame as usize].cut as usize,
                    pioneer: None,
                    started: trial.started,
                });
            }
            frame = self.frames[frame as usize].context.trial;
        }
        while let Some(pioneer) = self.tables.pioneers.get((number as usize).wrapping_sub(1)) {
            let choice = pioneer.choice as usize;
            let alternative = self.choices.get(choice).map(|own| &own.alternative);
            if matches!(alternative, Some(&Alternative::Round(own)) if own == number) {
                calls.push(Pending {
                    procedure: self.tables.tables[pioneer.table as usize].procedure,
                    choice,
                    pioneer: Some(number),
                    started: pioneer.started,
                });
            }
            number = pioneer.parent;
        }
        calls.sort_unstable_by_key(|call| std::cmp::Reverse(call.choice));
        calls
    }

    /// A predicate can reach output through a goal that it is handed, which the call graph does not
    /// show. No call of it may then be made again, and none answered from a table.
    pub(in crate::eval::machine) fn stop_tabling_callers(&mut self) {
        for call in self.pending_calls(self.context) {
            if call.pioneer.is_none() {
                self.choices[call.choice].alternative = Alternative::Nothing;
            }
            let procedure = &mut self.db[call.procedure];
            if let (Some(summary), None) = (&mut procedure.summary, &procedure.modes) {
                (summary.has_effects, summary.is_logical, summary.wants_table) =
                    (true, false, false);
                self.db.code.set_route(call.procedure, None);
            }
        }
    }
}
