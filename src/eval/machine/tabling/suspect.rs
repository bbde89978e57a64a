//! Noticing a long loop in a recursion that runs without tables, within a few laps.
//!
//! A sampled call that was sampled before is a *suspect*, and is made a trial of its own. If the
//! earlier call had ended, this one ends as soon. If it goes on for longer, the earlier one is
//! above it: the call has met itself.

use crate::eval::machine::{Alternative, Machine};
use crate::eval::procedure::ProcedureId;

/// The steps that a suspect gets, beside twice those since the earlier call.
const GRACE: u64 = 1024;
/// A suspect that has given solutions may be slow because of its caller. It is in a loop only if
/// the stacks have also grown by this much.
const GROWTH: usize = 1024;

#[derive(Clone, Copy)]
pub struct Suspect {
    /// Those of its trial.
    choice: usize,
    frame: u32,
    started: u64,
    deadline: u64,
}

impl Machine<'_> {
    /// Makes a suspect of the call that is being made, which was last seen so many steps ago.
    pub(super) fn suspect(&mut self, id: ProcedureId, component: ProcedureId, distance: u64) {
        let choice = self.choices.len();
        self.start_trial(id, component);
        self.tables.payoff(component).suspect = Some(Suspect {
            choice,
            frame: self.frame,
            started: self.steps,
            deadline: self.steps + 2 * distance + GRACE,
        });
    }

    /// Drops a recursion's suspect if it has ended or its time is up. Says whether it is in a loop.
    pub(super) fn judge_suspect(&mut self, component: ProcedureId) -> bool {
        let Some(suspect) = self.tables.payoff(component).suspect.take() else {
            return false;
        };
        let trial = match self.choices.get(suspect.choice).map(|own| &own.alternative) {
            Some(Alternative::Trial(trial)) if trial.started == suspect.started => *trial,
            _ => return false,
        };
        if self.steps < suspect.deadline {
            self.tables.payoff(component).suspect = Some(suspect);
            return false;
        }
        let mut around = self.context.trial;
        while around > suspect.frame {
            around = self.frames[around as usize].context.trial;
        }
        let has_grown = self.choices.len() >= suspect.choice + GROWTH
            || self.frame as usize >= suspect.frame as usize + GROWTH;
        around == suspect.frame && (!trial.has_exited || has_grown)
    }
}
