//! `auto`: no single algorithm wins, so the cheap steps get a moment each, and then all race.

mod plan;
mod race;
mod worker;

use plan::Entry;
pub use plan::single;
pub use worker::serve_worker;

use super::exchange::Exchange;
use super::{Context, Outcome, Task, Workers};
use crate::budget::Stop;
use crate::check::Verdict;
use crate::schedule;

pub fn solve(task: &Task, workers: Option<&Workers>) -> Result<Outcome, Stop> {
    let system = task.shrunk.system();
    let mut referee = Referee {
        task,
        rejected: None,
    };
    for (strategy, time) in plan::opening() {
        let found = task
            .budget
            .attempt(time, |b| strategy.run(system, &mut Context::new(b)))?;
        if let Some(outcome) = found.and_then(|found| referee.judge(found)) {
            return Ok(outcome);
        }
    }
    let entries = plan::race(system);
    let raced = workers
        .map(|workers| race::race(&entries, workers, &mut referee))
        .transpose();
    let result = match raced {
        Ok(Some(Some(outcome))) => Ok(outcome),
        // With no worker to be had, this thread does what it can.
        Ok(_) => take_turns(entries, &mut referee),
        Err(stop) => Err(stop),
    };
    result.or_else(|stop| referee.rejected.ok_or(stop))
}

#[cfg(test)]
pub fn strategies(system: &crate::horn::System) -> impl Iterator<Item = super::strategy::Strategy> {
    plan::race(system).into_iter().map(|entry| entry.strategy)
}

/// Decides whether what an engine found ends the race.
struct Referee<'a> {
    task: &'a Task<'a>,
    /// A rejected witness is a bug, and worth reporting if nothing better comes.
    rejected: Option<Outcome>,
}

impl Referee<'_> {
    fn judge(&mut self, found: super::strategy::Found) -> Option<Outcome> {
        let outcome = self.task.conclude(found);
        match outcome.verdict {
            Verdict::Safe(_) | Verdict::Unsafe(_) => return Some(outcome),
            Verdict::Unknown(crate::check::Reason::Rejected(_)) => self.rejected = Some(outcome),
            Verdict::Unknown(_) => {}
        }
        None
    }
}

/// A search cannot be suspended inside one thread, so each turn starts afresh, with more time.
fn take_turns(mut entries: Vec<Entry>, referee: &mut Referee) -> Result<Outcome, Stop> {
    let (system, budget) = (referee.task.shrunk.system(), referee.task.budget);
    let mut shared = Vec::new();
    let mut turn = schedule::FIRST_TURN;
    while !entries.is_empty() {
        for entry in std::mem::take(&mut entries) {
            let (exchange, to_engine, from_engine) = Exchange::open();
            shared
                .iter()
                .cloned()
                .for_each(|invariant| drop(to_engine.send(invariant)));
            let slice = budget.within(turn.saturating_mul(entry.weight));
            let mut context = Context {
                exchange,
                ..Context::new(&slice)
            };
            match entry.strategy.run(system, &mut context) {
                Ok(found) => {
                    if let Some(outcome) = referee.judge(found) {
                        return Ok(outcome);
                    }
                }
                Err(_) if slice.check().is_err() => entries.push(entry),
                Err(_) => {}
            }
            budget.check()?;
            shared.extend(from_engine.try_iter().last());
        }
        turn = turn.saturating_mul(3);
    }
    Err(Stop::Failed("every engine has given up".into()))
}
