//! Dovetailing: other ways to finish a goal that will not end in the written order.
//!
//! Whether a goal ends cannot be known. So each time the work has doubled, a part of that work
//! again goes to the other strategies, on a machine of their own. If one finishes, its answers are
//! the whole set. If none does, the cost is a constant factor.

use rustc_hash::FxHashMap;

use super::heap::Variables;
use super::tabling::{Payoff, Pending};
use super::{Answer, AnswerSet, Failure, Machine, Pause, Strategy};
use crate::budget::Stop;
use crate::eval::procedure::ProcedureId;
use crate::program::{Numbers, Value};
use crate::schedule;

/// The steps that the written order has to itself, and the fewest that an attempt gets.
pub const FIRST_TURN: u64 = 30_000;
/// The part of the steps so far that an attempt gets: if the machine keeps growing, as nearly all
/// that never ends does, and if not.
const LARGEST_SHARE: u64 = 16;
const LEAST_SHARE: u64 = 256;
/// The steps between looks at an attempt's size.
const SLICE: u64 = 2048;

const REORDERINGS: [Strategy; 2] = [Strategy::ConstraintsFirst, Strategy::General];

/// What one attempt may take.
#[derive(Clone, Copy)]
pub struct Allowance {
    steps: u64,
    /// As [`Machine::size`] counts.
    size: u64,
}

/// For each attempt that has failed, the least allowance that is worth another.
#[derive(Default)]
pub struct Attempts(FxHashMap<(ProcedureId, Value, Strategy), Allowance>);

/// The answers that an attempt found, and whether they are all.
struct Found {
    answers: Vec<Answer>,
    is_complete: bool,
    steps: u64,
    is_too_large: bool,
}

impl Machine<'_> {
    /// What it holds beside terms, in units of about twenty bytes.
    fn size(&self) -> u64 {
        let stacks = 3 * (self.frames.len() + self.choices.len());
        (stacks + self.constraints.size() + self.tables.size()) as u64
    }

    /// An attempt may grow as large as this machine is, and in time as large as that would be with
    /// tables. Beyond that it grows so slowly that a long loop seems to run in constant memory.
    pub fn allowance(&self) -> Allowance {
        let (steps, size) = (self.steps, self.size());
        let share = (16 * size).clamp(steps / LEAST_SHARE, steps / LARGEST_SHARE);
        Allowance {
            steps: share.max(FIRST_TURN),
            size: (steps / 1024)
                .clamp(size, 16 * size)
                .max(steps.isqrt())
                .max(FIRST_TURN),
        }
    }

    /// An error only ends the attempt: the written order may never meet it.
    fn attempt(
        &mut self,
        procedure: ProcedureId,
        call: &Answer,
        strategy: Strategy,
        allowance: Allowance,
    ) -> Result<Found, Stop> {
        let recorder = self.recorder.as_mut().map(|recorder| recorder.lend());
        let turns = u32::try_from(allowance.steps.div_ceil(FIRST_TURN)).unwrap_or(u32::MAX);
        let (mut settings, budget, stored) = (
            self.settings.clone(),
            (self.budget).within(schedule::OTHER_STRATEGY.saturating_mul(turns)),
            self.db.store.size(),
        );
        settings.most_steps = settings.most_steps.min(allowance.steps + SLICE);
        let mut other = Machine::new(self.db, settings, budget, strategy, recorder);
        let (mut set, mut is_too_large) = (AnswerSet::default(), false);
        let outcome = other.start(procedure, call).and_then(|()| {
            let mut limit = 0;
            while other.steps < allowance.steps && !is_too_large {
                match other.run(limit)? {
                    Pause::Solution(answer) => {
                        let added = set.add(answer, &other.db.store, &other.budget);
                        added.map_err(Failure::Stopped)?;
                    }
                    Pause::Events => other.events.clear(),
                    Pause::OutOfSteps => {
                        let terms = (other.db.store.size() - stored) / 4 + set.answers.len();
                        is_too_large = other.size() + terms as u64 > allowance.size;
                        limit = other.steps + SLICE;
                    }
                    Pause::Exhausted => return Ok(!other.was_cut_short),
                }
            }
            Ok(false)
        });
        let steps = if outcome.is_ok() {
            other.steps
        } else {
            allowance.steps
        };
        if let (Some(own), Some(lent)) = (&mut self.recorder, other.recorder) {
            own.take_back(lent);
        }
        self.fit_registers(0);
        self.budget.check()?;
        set.answers.retain(|answer| !answer.is_withdrawn());
        Ok(Found {
            answers: set.answers,
            is_complete: matches!(outcome, Ok(true)),
            steps,
            is_too_large,
        })
    }

    /// Whether an attempt has not failed yet with more than half of this. If so it is taken to fail.
    fn is_worth(&mut self, attempt: (ProcedureId, Value, Strategy), allowance: Allowance) -> bool {
        let least = self.attempts.0.get(&attempt);
        let is_worth =
            least.is_none_or(|own| own.steps <= allowance.steps && own.size <= allowance.size);
        if is_worth {
            let steps = 2 * allowance.steps;
            self.attempts
                .0
                .insert(attempt, Allowance { steps, size: 0 });
        }
        is_worth
    }

    /// Tries to find all the answers of a call, in one way after another.
    fn finish_by(
        &mut self,
        strategies: &[Strategy],
        procedure: ProcedureId,
        call: &Answer,
        allowance: Allowance,
    ) -> Result<Option<Vec<Answer>>, Stop> {
        for &strategy in strategies {
            // Calls that differ only in their constraints are few, and are always tried.
            let key = (procedure, call.tuple, strategy);
            if call.condition.is_none() && !self.is_worth(key, allowance) {
                continue;
            }
            let found = self.attempt(procedure, call, strategy, allowance)?;
            if found.is_complete {
                self.attempts.0.remove(&key);
                return Ok(Some(found.answers));
            } else if found.is_too_large {
                let size = 2 * allowance.size;
                self.attempts.0.insert(key, Allowance { steps: 0, size });
            }
        }
        Ok(None)
    }

    /// Whether tables may be missed, although no sample has shown it. A recursion that makes no
    /// call twice can still derive its answers in exponentially many ways.
    fn lacks_tables(&self) -> bool {
        let lacks = |payoff: &Payoff| payoff.has_trials || payoff.is_direct();
        self.tables.counts.retrials.0 != 0 || self.tables.payoffs.iter().any(lacks)
    }

    /// The strategies that may change the order of a procedure's goals.
    fn reorderings(&mut self, procedure: ProcedureId) -> &'static [Strategy] {
        // They make constraints of comparisons that were only tests, and over the integers those
        // would turn away the fractions that the written order lets through.
        match self.settings.numbers == Numbers::Integer
            && self.db.summary(procedure).makes_fractions
        {
            true => &[],
            false => &REORDERINGS,
        }
    }

    /// Tries to find all the answers of a query in another way.
    pub fn finish_otherwise(
        &mut self,
        procedure: ProcedureId,
        call: &Answer,
        allowance: Allowance,
    ) -> Result<Option<Vec<Answer>>, Stop> {
        let tabled = self.lacks_tables().then_some(Strategy::Tabled);
        let others = self.reorderings(procedure).iter().copied();
        let strategies = Vec::from_iter(tabled.into_iter().chain(others));
        self.finish_by(&strategies, procedure, call, allowance)
    }

    /// The answers with the shallowest derivations, which a search in depth may never reach.
    pub fn shallow_answers(
        &mut self,
        procedure: ProcedureId,
        call: &Answer,
        mut allowance: Allowance,
    ) -> Result<Vec<Answer>, Stop> {
        let (mut set, mut depth) = (AnswerSet::default(), 2);
        if !self.is_worth((procedure, call.tuple, Strategy::Shallow(0)), allowance) {
            return Ok(Vec::new());
        }
        allowance.steps /= 2;
        while allowance.steps > 0 {
            let found = self.attempt(procedure, call, Strategy::Shallow(depth), allowance)?;
            for answer in found.answers {
                set.add(answer, &self.db.store, &self.budget)?;
            }
            allowance.steps = if found.is_complete || found.is_too_large {
                0
            } else {
                allowance.steps.saturating_sub(found.steps + 50)
            };
            depth += 1 + depth / 8;
        }
        Ok(set.answers)
    }

    /// Tries to complete a call that the machine has been inside since before the step `since`.
    /// Says whether it did.
    pub fn complete_call_otherwise(
        &mut self,
        since: u64,
        allowance: Allowance,
    ) -> Result<bool, Stop> {
        let last = self.choices.last().filter(|_| self.must_backtrack);
        let mut calls = self.pending_calls(last.map_or(self.context, |choice| choice.context));
        calls.retain(|call| {
            call.started <= since
                && !self.db[call.procedure].is_moded()
                && (call.pioneer).is_none_or(|own| !self.tables.table_of(own).is_complete)
        });
        if self.lacks_tables() {
            for call in self.outermost(&calls) {
                if self.complete_by(&[Strategy::Tabled], call, allowance)? {
                    self.payoff_of(call.procedure).need_tables();
                    return Ok(true);
                }
            }
        }
        calls.retain(|call| self.db.summary(call.procedure).is_logical);
        for call in self.outermost(&calls) {
            let strategies = self.reorderings(call.procedure);
            if self.complete_by(strategies, call, allowance)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The outermost of all, and the outermost of the recursion that the machine is deepest in.
    fn outermost(&mut self, calls: &[Pending]) -> Vec<Pending> {
        let mut component = |call: &Pending| self.db.summary(call.procedure).component;
        let deepest = calls.first().map(&mut component);
        let of_deepest = calls.iter().rfind(|call| Some(component(call)) == deepest);
        let mut both = Vec::from_iter(calls.last().into_iter().chain(of_deepest).copied());
        both.dedup();
        both
    }

    fn complete_by(
        &mut self,
        strategies: &[Strategy],
        pending: Pending,
        allowance: Allowance,
    ) -> Result<bool, Stop> {
        let Some(call) = self.call_of(pending, allowance.size as usize) else {
            return Ok(false);
        };
        let Some(answers) = self.finish_by(strategies, pending.procedure, &call, allowance)? else {
            return Ok(false);
        };
        let table = match pending.pioneer {
            Some(pioneer) => self.tables.pioneer(pioneer).table,
            None => self.table_for(pending.procedure, call)?,
        };
        for answer in answers {
            let set = &mut self.tables.tables[table as usize].set;
            set.add(answer, &self.db.store, &self.budget)?;
        }
        self.tables.complete_early(table);
        self.must_backtrack = !self.retry_with_tables(pending.choice);
        Ok(true)
    }

    /// A call as it was made, unless it has more than so many nodes.
    fn call_of(&mut self, pending: Pending, most: usize) -> Option<Answer> {
        if let Some(pioneer) = pending.pioneer {
            return Some(self.tables.table_of(pioneer).call.clone());
        }
        let (arguments, store) = (self.saved_by(pending.choice).to_vec(), &mut self.db.store);
        self.heap.as_at(self.choices[pending.choice].heap, |heap| {
            heap.size_within(&arguments, most)?;
            let mut variables = Variables::default();
            let frozen = |&argument| heap.freeze(store, argument, &mut variables).ok();
            let values = arguments.iter().map(frozen).collect::<Option<Vec<_>>>()?;
            Some(Answer::plain(store, variables.len(), &values))
        })
    }
}
