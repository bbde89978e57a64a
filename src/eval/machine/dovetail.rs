//! Dovetailing: other ways to finish a goal that will not end in the written order.
//!
//! Whether a goal ends cannot be known. So each time the work has doubled, a part of that work
//! again goes to the other strategies, on a machine of their own. If one finishes, its answers are
//! the whole set. If none does, the cost is a constant factor.

use super::{Answer, AnswerSet, Failure, Machine, Pause, Strategy};
use crate::budget::Stop;
use crate::eval::procedure::ProcedureId;
use crate::program::Numbers;

const STRATEGIES: [Strategy; 2] = [Strategy::ConstraintsFirst, Strategy::General];

/// The answers that an attempt found, and whether they are all.
pub struct Found {
    pub answers: Vec<Answer>,
    pub is_complete: bool,
    pub steps: u64,
}

impl Machine<'_> {
    /// An error only ends the attempt: the written order may never meet it.
    fn attempt(
        &mut self,
        procedure: ProcedureId,
        call: &Answer,
        strategy: Strategy,
        steps: u64,
    ) -> Result<Found, Stop> {
        let recorder = self.recorder.as_mut().map(|recorder| recorder.lend());
        let mut other = Machine::new(
            self.db,
            self.settings.clone(),
            self.budget.clone(),
            strategy,
        );
        other.recorder = recorder;
        let mut set = AnswerSet::default();
        let outcome = other.start(procedure, call).and_then(|()| {
            loop {
                match other.run(steps)? {
                    Pause::Solution(answer) => {
                        _ = set
                            .add(answer, &other.db.store, &other.budget)
                            .map_err(Failure::Stopped)?
                    }
                    Pause::Events => other.events.clear(),
                    Pause::OutOfSteps => return Ok(false),
                    Pause::Exhausted => return Ok(!other.was_cut_short),
                }
            }
        });
        let steps = if outcome.is_ok() { other.steps } else { steps };
        if let (Some(own), Some(lent)) = (&mut self.recorder, other.recorder) {
            own.take_back(lent);
        }
        self.budget.check()?;
        set.answers.retain(|answer| !answer.is_withdrawn());
        Ok(Found {
            answers: set.answers,
            is_complete: matches!(outcome, Ok(true)),
            steps,
        })
    }

    /// Tries to find all the answers of a call in another way.
    pub fn finish_otherwise(
        &mut self,
        procedure: ProcedureId,
        call: &Answer,
        steps: u64,
    ) -> Result<Option<Vec<Answer>>, Stop> {
        // They make constraints of comparisons that were only tests, and over the integers those
        // would turn away the fractions that the written order lets through.
        if self.settings.numbers == Numbers::Integer && self.db.summary(procedure).makes_fractions {
            return Ok(None);
        }
        for strategy in STRATEGIES {
            let found = self.attempt(procedure, call, strategy, steps)?;
            if found.is_complete {
                return Ok(Some(found.answers));
            }
        }
        Ok(None)
    }

    /// The answers with the shallowest derivations, which a search in depth may never reach.
    pub fn shallow_answers(
        &mut self,
        procedure: ProcedureId,
        call: &Answer,
        mut steps: u64,
    ) -> Result<Vec<Answer>, Stop> {
        let (mut set, mut depth) = (AnswerSet::default(), 2);
        while steps > 0 {
            let found = self.attempt(procedure, call, Strategy::Shallow(depth), steps)?;
            for answer in found.answers {
                set.add(answer, &self.db.store, &self.budget)?;
            }
            steps = if found.is_complete {
                0
            } else {
                steps.saturating_sub(found.steps + 50)
            };
            depth += 1 + depth / 8;
        }
        Ok(set.answers)
    }

    /// Tries to complete a table that the machine is inside: the outermost that is logical, and
    /// the outermost of the recursion that it is deepest in.
    pub fn complete_table_otherwise(&mut self, steps: u64) -> Result<(), Stop> {
        let frame = self
            .choices
            .last()
            .filter(|_| self.must_backtrack)
            .map_or(self.frame, |choice| choice.frame);
        let mut pioneer = self
            .frames
            .get(frame as usize)
            .map_or(0, |frame| frame.pioneer);
        let (mut component, mut candidates) = (None, [0, 0]);
        while pioneer != 0 {
            let procedure = self.tables.table_of(pioneer).procedure;
            let summary = self.db.summary(procedure);
            if summary.is_logical && !self.tables.table_of(pioneer).is_complete {
                candidates[0] = pioneer;
                if *component.get_or_insert(summary.component) == summary.component {
                    candidates[1] = pioneer;
                }
            }
            pioneer = self.tables.pioneer(pioneer).parent;
        }
        let distinct = if candidates[0] == candidates[1] {
            &candidates[..1]
        } else {
            &candidates[..]
        };
        for &pioneer in distinct.iter().filter(|&&pioneer| pioneer != 0) {
            let table = self.tables.table_of(pioneer);
            let (procedure, call) = (table.procedure, table.call.clone());
            let Some(answers) = self.finish_otherwise(procedure, &call, steps)? else {
                continue;
            };
            let choice = self.tables.pioneer(pioneer).choice as usize;
            if !matches!(self.choices.get(choice).map(|choice| &choice.alternative), Some(super::Alternative::Round(own)) if *own == pioneer)
            {
                continue;
            }
            for answer in answers {
                self.tables
                    .table_of(pioneer)
                    .set
                    .add(answer, &self.db.store, &self.budget)?;
            }
            self.tables.complete_early(pioneer);
            self.drop_choices(choice + 1);
            self.must_backtrack = true;
            break;
        }
        Ok(())
    }
}
