//! Noticing a long loop in a recursion that runs without tables, within a few laps.
//!
//! A call that has been sampled before within the same trial is a *suspect*, and is made a trial of
//! its own. If the earlier call had ended, this one ends as soon. If it goes on for longer, the
//! earlier one is above it: the call has met itself.

use super::payoff::Suspect;
use crate::eval::machine::alternative::Trial;
use crate::eval::machine::{Alternative, Machine};
use crate::eval::procedure::ProcedureId;

/// The steps that a suspect gets, beside twice those since the earlier call.
const GRACE: u64 = 1024;
/// How much the stacks have grown in a loop that is not one of last calls.
const GROWTH: usize = 1024;

impl Machine<'_> {
    /// The call that is being made was also made at an earlier step.
    pub(super) fn suspect(&mut self, id: ProcedureId, component: ProcedureId, earlier: u64) {
        let around = self.trial_in(self.context.trial);
        if self.context.tried == Some(component) && around.is_some_and(|own| own.started <= earlier)
        {
            let choice = self.choices.len();
            self.start_trial(id, component);
            self.tables.payoff(component).suspect = Some(Suspect {
                choice,
                frame: self.frame,
                started: self.steps,
                deadline: self.steps + 2 * (self.steps - earlier) + GRACE,
            });
        }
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
        // One that has given solutions may be slow because of its caller, so the stacks must look
        // like a loop too.
        let growth = (self.frame.saturating_sub(suspect.frame) as usize)
            .max(self.choices.len() - suspect.choice - 1);
        around == suspect.frame && (!trial.has_exited || growth == 0 || growth >= GROWTH)
    }

    /// The trial that returns through a frame.
    pub(super) fn trial_in(&self, frame: u32) -> Option<Trial> {
        let choice = self.choices.get(self.frames[frame as usize].cut as usize)?;
        match choice.alternative {
            Alternative::Trial(trial) if frame != 0 => Some(trial),
            _ => None,
        }
    }
}
