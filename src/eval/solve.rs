//! Answering one goal: each answer once, as it is found, and fairly.
//!
//! The written order runs first, and if it soon ends then its order is the order of the answers.
//! Otherwise the shallowest answers are mixed in from time to time, so that no branch of an
//! infinite search starves another, and other strategies get their turn to finish.

use std::collections::VecDeque;
use std::sync::Arc;

use super::machine::{
    Allowance, Answer, AnswerSet, FIRST_TURN, Failure, Machine, Pause, Recorder, Strategy,
};
use super::procedure::{Database, ProcedureId};
use super::show::Solution;
use super::store::slot;
use super::{Evaluator, Event, Settings};
use crate::budget::{Budget, Stop};
use crate::program::core::{self, Elaborator};
use crate::program::{Arithmetic, Clause};
use crate::syntax::prolog::{Name, Term};

/// The first turn's answers wait for its end, as a later one may cover them. But not past this size
/// of their constraints, which can make each step slower than the last.
const MOST_HELD: usize = 1_000;

pub struct Solutions<'e> {
    machine: Machine<'e>,
    goal: ProcedureId,
    call: Answer,
    names: Arc<[Name]>,
    found: AnswerSet,
    /// The indexes of the answers that have been found and not given.
    unsent: VecDeque<usize>,
    /// The steps at which the other strategies last had a turn, and next will.
    last_turn: u64,
    next_turn: u64,
    /// The size of the constraints of the answers that have been held back.
    held_size: usize,
    /// Whether other strategies may be tried on the goal itself.
    is_pure: bool,
    /// How it ended, to be told after the answers that came before.
    end: Option<Option<Failure>>,
}

impl Evaluator {
    /// Sets out to answer the body of `goal`, for its variables that do not start with `_`.
    pub fn solve(&mut self, goal: &Clause, settings: Settings, budget: &Budget) -> Solutions<'_> {
        let used: rustc_hash::FxHashSet<usize> = goal.body.iter().flat_map(Term::vars).collect();
        let shown = (0..goal.variables.len())
            .filter(|index| used.contains(index) && !goal.variables[*index].name.starts_with('_'));
        Solutions::new(&mut self.0, goal, &Vec::from_iter(shown), settings, budget)
    }

    /// Sets out to answer a query in the core, for the variables that are its arguments.
    pub fn solve_core(
        &mut self,
        query: core::Clause,
        settings: Settings,
        budget: &Budget,
    ) -> Solutions<'_> {
        Solutions::of_query(&mut self.0, query, settings, budget)
    }
}

impl<'e> Solutions<'e> {
    pub(super) fn new(
        db: &'e mut Database,
        goal: &Clause,
        shown: &[usize],
        settings: Settings,
        budget: &Budget,
    ) -> Solutions<'e> {
        let arithmetic = Arithmetic::of_goal(&db.program, goal);
        let query = Elaborator::for_user(&db.program, &arithmetic).query(goal, shown);
        let mut solutions = Solutions::of_query(db, query, settings, budget);
        let own = arithmetic
            .warnings
            .iter()
            .filter(|warning| warning.span().is_some_and(|span| goal.span.contains(span)));
        solutions
            .machine
            .events
            .extend(own.take(1).cloned().map(Event::Warning));
        solutions
    }

    fn of_query(
        db: &'e mut Database,
        query: core::Clause,
        settings: Settings,
        budget: &Budget,
    ) -> Solutions<'e> {
        db.datalog.tidy();
        let shown = query
            .head
            .iter()
            .filter_map(|argument| argument.term().as_var());
        let names: Arc<[Name]> = shown.map(|var| query.variables[var].name.clone()).collect();
        let slots = Vec::from_iter((0..names.len()).map(slot));
        let call = Answer::plain(&mut db.store, slots.len(), &slots);
        let settings = Settings {
            span: query.span,
            ..settings
        };
        let id = db.add_goal(query);
        Solutions {
            names,
            ..Solutions::of_call(db, id, call, settings, budget)
        }
    }

    pub(super) fn of_call(
        db: &'e mut Database,
        goal: ProcedureId,
        call: Answer,
        settings: Settings,
        budget: &Budget,
    ) -> Solutions<'e> {
        db.datalog.pool.resize(settings.threads);
        let (summary, is_explaining) = (db.summary(goal), db.is_explaining);
        let recorder = is_explaining.then(Recorder::default);
        let mut machine = Machine::new(db, settings, budget.clone(), Strategy::Written, recorder);
        let end = machine.start(goal, &call).err().map(Some);
        let (found, unsent, names) = (AnswerSet::default(), VecDeque::new(), Arc::default());
        Solutions {
            machine,
            goal,
            call,
            names,
            found,
            unsent,
            last_turn: 0,
            next_turn: FIRST_TURN,
            held_size: 0,
            is_pure: !summary.has_effects,
            end,
        }
    }

    /// The variables that each solution gives a value for.
    pub fn names(&self) -> &Arc<[Name]> {
        &self.names
    }

    /// Whether it is known, without more work, that there are no more answers.
    pub fn is_finished(&self) -> bool {
        self.unsent.is_empty()
            && (matches!(self.end, Some(None))
                || (self.end.is_none() && self.machine.is_exhausted()))
    }

    /// Ends the goal, as if its time were up, after so many more steps.
    pub fn allow_steps(&mut self, steps: u64) {
        self.machine.allow_steps(steps);
    }

    pub fn set_budget(&mut self, budget: Budget) {
        self.machine.set_budget(budget);
    }

    pub(super) fn into_recorder(self) -> Recorder {
        self.machine.recorder.unwrap_or_default()
    }

    /// The next answer, unless an event comes first or there is none.
    pub(super) fn next_answer(&mut self) -> Result<Option<Answer>, Failure> {
        loop {
            if !self.machine.events.is_empty() {
                return Ok(None);
            }
            if !self.is_holding_back()
                && let Some(index) = self.unsent.pop_front()
            {
                match &self.found.answers[index] {
                    answer if answer.is_withdrawn() => continue,
                    answer => return Ok(Some(answer.clone())),
                }
            }
            if let Some(end) = &mut self.end {
                return end.take().map_or(Ok(None), Err);
            }
            match self.advance() {
                Ok(true) => {}
                Ok(false) => self.end = Some(None),
                Err(failure) => self.end = Some(Some(failure)),
            }
        }
    }

    fn is_holding_back(&self) -> bool {
        self.is_pure && self.last_turn == 0 && self.held_size <= MOST_HELD && self.end.is_none()
    }

    /// Says whether there may be more to find.
    fn advance(&mut self) -> Result<bool, Failure> {
        match self.machine.run(self.next_turn)? {
            Pause::Solution(answer) => {
                let is_all =
                    self.call.slots(&self.machine.db.store) == 0 && answer.condition.is_none();
                if let Some(condition) = &answer.condition
                    && self.is_holding_back()
                {
                    self.held_size += condition.formula.size();
                }
                let index = self.add(answer).map_err(Failure::Stopped)?;
                self.unsent.extend(index);
                Ok(!is_all)
            }
            Pause::Events => {
                self.is_pure &= self
                    .machine
                    .events
                    .iter()
                    .all(|event| !matches!(event, Event::Output(..) | Event::Edit(..)));
                Ok(true)
            }
            Pause::OutOfSteps => self.take_turn().map_err(Failure::Stopped),
            Pause::Exhausted => Ok(false),
        }
    }

    fn add(&mut self, answer: Answer) -> Result<Option<usize>, Stop> {
        let is_new = self
            .found
            .add(answer, &self.machine.db.store, &self.machine.budget)?;
        Ok(is_new.then(|| self.found.answers.len() - 1))
    }

    fn take_turn(&mut self) -> Result<bool, Stop> {
        let (steps, allowance) = (self.machine.steps, self.machine.allowance());
        let halfway = std::mem::replace(&mut self.last_turn, steps).midpoint(steps);
        self.next_turn = steps * 2;
        if self.is_pure {
            if let Some(all) = self
                .machine
                .finish_otherwise(self.goal, &self.call, allowance)?
            {
                for answer in all {
                    let index = self.add(answer)?;
                    self.unsent.extend(index);
                }
                return Ok(false);
            }
            self.mix_in_shallow_answers(allowance)?;
        }
        if self.machine.complete_call_otherwise(halfway, allowance)? {
            // The next call may be of the same kind.
            self.next_turn = steps + FIRST_TURN;
        }
        Ok(self.found.answers.is_empty() || self.call.slots(&self.machine.db.store) > 0)
    }

    fn mix_in_shallow_answers(&mut self, allowance: Allowance) -> Result<(), Stop> {
        let shallow = self
            .machine
            .shallow_answers(self.goal, &self.call, allowance)?;
        let mut written = std::mem::take(&mut self.unsent);
        for answer in shallow {
            if !answer.is_withdrawn()
                && let Some(index) = self.add(answer)?
            {
                self.unsent
                    .extend(written.pop_front().into_iter().chain([index]));
            }
        }
        self.unsent.append(&mut written);
        Ok(())
    }
}

impl Iterator for Solutions<'_> {
    type Item = Result<Event, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.next_answer() {
            Ok(Some(answer)) => {
                let solution = Solution::new(
                    &answer,
                    &self.names,
                    &self.machine.db.store,
                    &self.machine.budget,
                );
                Some(Ok(Event::Solution(solution)))
            }
            Ok(None) => self.machine.events.pop_front().map(Ok),
            Err(failure) => Some(Err(failure)),
        }
    }
}
