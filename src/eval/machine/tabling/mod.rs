//! Tables, by linear tabling (Zhou, Sato and Shen, 2008) with answers returned as they are found.
//!
//! The first call of a goal is its *pioneer*: it runs the clauses on a copy of the goal. A call
//! that meets its own pioneer above it is a *follower*, and takes the answers found so far. If a
//! follower ran out and more came later, the topmost pioneer of the loop runs another *round*.
//! Nothing is ever suspended, so cuts, negation and aggregates need no more than their usual code,
//! and a goal that depends on itself through one of them is seen at once.

mod cycle;
mod modes;
mod payoff;
mod progress;
mod suspect;
mod tables;
mod trial;

use std::num::Wrapping;

use smallvec::SmallVec;

use self::payoff::ANSWER_COST;
pub use self::payoff::{FIRST_ALLOWANCE, Payoff};
pub use self::progress::Consumer;
pub use self::tables::{Counts, Mark, Tables};
use self::tables::{Pioneer, Status, Table};
pub use self::trial::Pending;
use super::constraints;
use super::fault::{Fault, Outcome};
use super::heap::Variables;
use super::{Alternative, Answer, Machine, Strategy};
use crate::budget::Stop;
use crate::eval::cell::Cell;
use crate::eval::code;
use crate::eval::procedure::{ProcedureId, Summary};
use crate::program::{Mode, Value};

type Terms = SmallVec<[Cell; 8]>;

impl Machine<'_> {
    pub(super) fn pioneer_component(&self) -> Option<ProcedureId> {
        let table = self.tables.table_around(self.context.pioneer)?;
        Some(self.db[table.procedure].summary?.component)
    }

    /// Whether the running clause, which has a frame, is one of a tabled call without variables.
    #[inline(never)]
    pub(super) fn is_ground_pioneer(&self) -> bool {
        let is_ground = |table: &Table| table.call.slots(&self.db.store) == 0;
        self.current().resume == code::ANSWER
            && self
                .tables
                .table_around(self.context.pioneer)
                .is_some_and(is_ground)
    }

    pub(super) fn call_tabled(&mut self, id: ProcedureId) -> Outcome {
        let summary = self.db.summary(id);
        if !self.check_satisfiable()? {
            return Ok(false);
        }
        if self.tables.payoff(summary.component).recalls_trials()
            && let Some(choice) = self.outermost_trial(summary.component)
        {
            return Ok(self.retry_with_tables(choice));
        }
        let stored = self.db.store.size();
        let Some((call, variables)) = self.abstract_call(id, summary)? else {
            return Ok(self.try_clauses(id));
        };
        self.charge_growth(summary.component, stored);
        let table = self.table_for(id, call)?;
        let variables = self.heap.node(self.db.store.nil, &variables);
        let leader = match self.tables.status(table) {
            Status::Follows(leader) => leader,
            status => {
                self.tables.note_reuse(table, summary.component);
                return match status {
                    Status::Complete => self.consume(Consumer::of_complete(table), variables),
                    _ => self.start_pioneer(table, variables),
                };
            }
        };
        let is_fenced = leader <= self.context.fence;
        let (is_partial, payoff) = (
            self.tables.pioneer(leader).is_partial,
            self.tables.payoff(summary.component),
        );
        payoff.need_tables();
        if (payoff.recalls_trials() || is_partial || is_fenced)
            && let Some(choice) = self.outermost_trial(summary.component)
        {
            return Ok(self.retry_with_tables(choice));
        } else if is_fenced {
            return Err(self.unstratified(leader));
        }
        self.tables.counts.loops += 1;
        let parent = self.tables.pioneer(self.context.pioneer);
        parent.leader = parent.leader.min(leader);
        let follower = self.follower(table, leader);
        self.consume(follower, variables)
    }

    fn start_pioneer(&mut self, table: u32, variables: Cell) -> Outcome {
        let pioneer = self.tables.pioneers.len() as u32 + 1;
        let parent = std::mem::replace(&mut self.context.pioneer, pioneer);
        self.return_through(code::ANSWER);
        self.tables.pioneers.push(Pioneer {
            table,
            parent,
            frame: self.frame,
            variables,
            copy: Cell::ZERO,
            started: self.steps,
            is_partial: false,
            choice: self.choices.len() as u32,
            delivered: 0,
            leader: u32::MAX,
            followers: Wrapping(0),
            round: 0,
            misses: 0,
            constraints: constraints::Mark::default(),
            log: 0,
        });
        self.push_choice(Alternative::Round(pioneer), code::ANSWER);
        let procedure = self.tables.tables[table as usize].procedure;
        Ok(!self.db[procedure].is_moded() && self.deliver(pioneer)?)
    }

    /// The call to make a table for, and what each of its slots stands for here.
    /// `None` where its constraints are of a kind that a table would only lose.
    fn abstract_call(
        &mut self,
        id: ProcedureId,
        summary: Summary,
    ) -> Result<Option<(Answer, Terms)>, Fault> {
        let modes = self.db[id].modes.clone();
        // A more general table has its answers in another order, which `once/1` would show.
        let may_generalise = summary.is_logical && summary.is_recursive && !self.context.is_ordered;
        let is_general = self.strategy == Strategy::General && may_generalise;
        let (mut variables, mut values) = (Variables::default(), SmallVec::<[Value; 8]>::new());
        let mut left_out = Vec::new();
        for position in 0..self.arity {
            let mut argument = self.locals[position];
            let has_mode = modes
                .as_ref()
                .is_some_and(|modes| modes[position] != Mode::Index);
            if has_mode || (is_general && (position >= 64 || summary.constant >> position & 1 == 0))
            {
                left_out.push((self.heap.fresh(1), argument));
                argument = Cell::var(self.heap.top() - 1);
            }
            values.push(
                self.heap
                    .freeze(&mut self.db.store, argument, &mut variables)?,
            );
        }
        let mut call = Answer::plain(&mut self.db.store, variables.len(), &values);
        if variables
            .iter()
            .any(|&address| self.heap.is_constrained(address))
        {
            let is_linear = variables
                .iter()
                .all(|&address| self.is_only_linear(address));
            let needs_table = modes.is_some() || summary.is_left_recursive;
            if !(needs_table
                || (summary.is_logical && is_linear)
                || self.has_plain_constraints(&variables))
            {
                return Ok(None);
            }
            let is_known = self
                .tables
                .by_call
                .get(&(id, call.tuple))
                .is_some_and(|&table| self.tables.tables[table as usize].call.condition.is_none());
            if !is_known && !self.db[id].is_moded() {
                call.condition = self.call_condition(&variables)?;
            }
        }
        let stands_for = |&address: &u32| {
            left_out
                .iter()
                .find(|entry| entry.0 == address)
                .map_or(Cell::var(address), |entry| entry.1)
        };
        Ok(Some((call, variables.iter().map(stands_for).collect())))
    }

    /// A table whose call is at least as general as this one.
    pub(super) fn table_for(&mut self, procedure: ProcedureId, call: Answer) -> Result<u32, Stop> {
        const MOST_TRIED: usize = 6;
        let newest = self.tables.by_call.get(&(procedure, call.tuple)).copied();
        let siblings =
            std::iter::successors(newest, |&table| self.tables.tables[table as usize].sibling);
        for (age, table) in siblings.enumerate() {
            let known = &self.tables.tables[table as usize].call;
            if known.condition.is_none() || known.condition == call.condition {
                return Ok(table);
            }
            self.steps += if age < MOST_TRIED { 50 } else { 1 };
            if age < MOST_TRIED
                && call.is_entailed(std::iter::once(known), &self.db.store, &self.budget)?
            {
                return Ok(table);
            }
        }
        let index = self.tables.tables.len() as u32;
        self.tables.by_call.insert((procedure, call.tuple), index);
        self.tables.tables.push(Table {
            procedure,
            call,
            sibling: newest,
            is_fresh: true,
            ..Table::default()
        });
        Ok(index)
    }

    /// A pioneer is about to start, or has run out of clauses.
    pub(super) fn round(&mut self, pioneer: u32) -> Outcome {
        let &mut Pioneer {
            table,
            leader,
            round,
            misses,
            is_partial,
            ..
        } = self.tables.pioneer(pioneer);
        self.tables.pioneer(pioneer).copy = Cell::ZERO;
        if is_partial {
            self.tables.pass_up(pioneer);
            return Ok(false);
        }
        let is_unfinished = round == 0 || (leader == pioneer && misses != self.tables.misses);
        let state = self.tables.table_of(pioneer);
        if state.is_complete || !is_unfinished {
            if !state.is_complete && leader >= pioneer {
                (state.is_complete, state.round, state.waits_on) = (true, round, None);
            }
            self.tables.pass_up(pioneer);
            return self.deliver(pioneer);
        }
        state.is_fresh &= state.set.answers.is_empty();
        let (procedure, call) = (state.procedure, state.call.clone());
        self.push_choice(Alternative::Round(pioneer), code::ANSWER);
        self.tables.rounds += 1;
        self.tables.set_open(table, pioneer, self.steps);
        let (constraints, log) = (
            self.constraints.mark(),
            self.recorder.as_ref().map_or(0, |recorder| recorder.mark()),
        );
        let (copy, holds) = self.load_call(&call)?;
        let (round, misses) = (self.tables.rounds, self.tables.misses);
        let state = self.tables.pioneer(pioneer);
        *state = Pioneer {
            copy,
            round,
            misses,
            constraints,
            log,
            ..*state
        };
        self.context.is_leading = true;
        Ok(holds && self.try_clauses(procedure))
    }

    /// A clause of the innermost pioneer has succeeded.
    pub(super) fn answer(&mut self) -> Outcome {
        let pioneer = self.context.pioneer;
        let &mut Pioneer {
            table,
            copy,
            is_partial,
            constraints,
            choice,
            leader,
            log,
            ..
        } = self.tables.pioneer(pioneer);
        let Table {
            procedure,
            ref call,
            is_complete,
            ..
        } = self.tables.tables[table as usize];
        let slots = call.slots(&self.db.store) as u32;
        if is_complete && !is_partial {
            self.drop_choices(choice as usize + 1);
            return Ok(false);
        }
        let component = self.db.summary(procedure).component;
        let may_pass = slots > 0 && self.db[procedure].modes.is_none() && self.may_drop_tables();
        if may_pass {
            self.charge(component, ANSWER_COST, &[copy]);
        }
        if is_partial || (may_pass && self.tables.payoff(component).is_direct()) {
            return self.pass_answer(pioneer);
        }
        let variables = self.heap.arguments(&self.db.store, copy);
        let stored = self.db.store.size();
        let Some(mut answer) = self.capture_answer(&variables, constraints)? else {
            return Ok(false);
        };
        self.charge_growth(component, stored);
        answer.proof = self.prove(log)?;
        if self.db[procedure].is_moded() {
            self.improve(table, answer)?;
            return Ok(false);
        }
        let state = &mut self.tables.tables[table as usize];
        if state.set.add(answer, &self.db.store, &self.budget)? {
            self.tables.note_growth(table);
            self.tables.payoff(component).note_answer(true);
        } else if state.is_fresh && self.db[procedure].modes.is_none() {
            self.tables.counts.merges += 1;
            self.tables.payoff(component).note_answer(false);
        }
        let has_no_more = choice as usize + 1 == self.choices.len() && leader == u32::MAX;
        if slots == 0 || has_no_more {
            self.tables.tables[table as usize].is_complete = true;
            self.drop_choices(choice as usize);
        }
        self.tables.pass_up(pioneer);
        self.deliver(pioneer)
    }

    /// Gives the caller an answer that the table does not keep.
    fn pass_answer(&mut self, pioneer: u32) -> Outcome {
        let state = self.tables.pioneer(pioneer);
        let (is_later, started) = (
            std::mem::replace(&mut state.is_partial, true),
            state.started,
        );
        let (table, choice, tuples) = (
            state.table,
            state.choice as usize,
            [state.variables, state.copy],
        );
        let procedure = self.tables.tables[table as usize].procedure;
        if is_later && self.repeats_answers(procedure, started, &tuples[1..]) {
            return Ok(self.retry_with_tables(choice));
        }
        self.tables.set_open(table, 0, self.steps);
        self.tables.pass_up(pioneer);
        if choice + 1 == self.choices.len() {
            self.drop_choices(choice);
        }
        Ok(self.unify(tuples[0], tuples[1])? && self.leave())
    }

    /// Gives the caller the next answer that it has not had.
    pub(super) fn deliver(&mut self, pioneer: u32) -> Outcome {
        let &mut Pioneer {
            table,
            frame,
            variables,
            delivered,
            log,
            round,
            ..
        } = self.tables.pioneer(pioneer);
        let answers = &self.tables.tables[table as usize].set.answers;
        let Some(answer) = answers.get(delivered as usize).cloned() else {
            return Ok(false);
        };
        let has_more = delivered as usize + 1 < answers.len();
        self.tables.pioneer(pioneer).delivered += 1;
        self.frame = frame;
        if has_more {
            self.push_choice(Alternative::Deliver(pioneer), code::ANSWER);
        }
        if self.tables.tables[table as usize].open == pioneer {
            self.tables.set_open(table, 0, self.steps);
            if let Some(recorder) = self.recorder.as_mut().filter(|_| round != 0) {
                recorder.hide(log);
            }
        }
        self.deallocate();
        self.give(table, &answer, variables)
    }

    pub(super) fn consume(&mut self, consumer: Consumer, variables: Cell) -> Outcome {
        let Consumer {
            table, next, limit, ..
        } = consumer;
        let state = &mut self.tables.tables[table as usize];
        let answers = &state.set.answers;
        let Some(answer) = answers.get(next as usize).filter(|_| next < limit).cloned() else {
            match next as usize >= answers.len() {
                true => state.is_starved = true,
                false => self.tables.misses += 1,
            }
            self.note_progress(consumer);
            return Ok(false);
        };
        if limit != Consumer::ALL || next as usize + 1 < answers.len() {
            let next = next + 1;
            let rest = Alternative::Consume(Consumer { next, ..consumer });
            self.push_choice(rest, self.resume);
            self.saved.push(variables);
        }
        self.give(table, &answer, variables)
    }

    /// Binds a call's variables to an answer, and returns from the call.
    fn give(&mut self, table: u32, answer: &Answer, variables: Cell) -> Outcome {
        if answer.is_withdrawn() {
            return Ok(false);
        }
        self.next = code::CALLING;
        self.take_answer_of(self.tables.tables[table as usize].procedure)?;
        let (base, holds) = self.instantiate(answer)?;
        let store = &self.db.store;
        for (index, &value) in store.arguments(answer.tuple).iter().enumerate() {
            let (value, variable) = (
                self.heap.build(store, value, base),
                self.heap.argument(store, variables, index),
            );
            if !holds || !self.heap.unify(store, value, variable)? {
                return Ok(false);
            }
        }
        let depth = self.context.depth;
        if let Some(recorder) = &mut self.recorder {
            recorder.reuse(answer.proof, depth);
        }
        Ok(holds && self.proceed())
    }
}
