//! Semi-naive rounds, after Zhou, Sato and Shen (2008).
//!
//! A follower that is its clause's first call is made in the same state in every round. If the rest
//! of the clause meets no unfinished table, an answer that it has had can only give the same answers
//! again. So in the next round it goes on where it stopped.

use std::num::Wrapping;

use crate::eval::code;
use crate::eval::machine::Machine;

/// A call that is taking the answers of a table.
#[derive(Clone, Copy)]
pub struct Consumer {
    pub table: u32,
    pub next: u32,
    pub limit: u32,
    /// For a follower that may go on in the next round: how many its pioneer had had, with itself.
    pub followers: Option<Wrapping<u32>>,
}

impl Consumer {
    /// The limit of a call that takes all of a complete table.
    pub const ALL: u32 = u32::MAX;

    pub fn of_complete(table: u32) -> Consumer {
        Consumer {
            table,
            next: 0,
            limit: Consumer::ALL,
            followers: None,
        }
    }
}

impl Machine<'_> {
    /// The call that is being made, as a follower of `leader`.
    pub(super) fn follower(&mut self, table: u32, leader: u32) -> Consumer {
        let (is_leading, frame) = (self.context.is_leading, *self.current());
        let pioneer = self.tables.pioneer(leader);
        pioneer.followers += 1;
        let is_resumable = is_leading
            && self.is_plain
            && (leader, table) == (self.context.pioneer, pioneer.table)
            && (frame.parent, frame.resume) == (pioneer.frame, code::ANSWER);
        let followers = pioneer.followers;
        let state = &self.tables.tables[table as usize];
        let is_resumable =
            is_resumable && !state.has_joined && !self.db.summary(state.procedure).has_effects;
        let stopped_at = self.tables.progress.get(&(table, self.resume));
        Consumer {
            table,
            next: stopped_at.filter(|_| is_resumable).map_or(0, |&next| next),
            // A follower that feeds itself for ever must let the other clauses have a turn.
            limit: 2 * state.set.answers.len() as u32 + 16,
            followers: is_resumable.then_some(followers),
        }
    }

    /// A consumer has had all the answers that it will in this round.
    pub(super) fn note_progress(&mut self, consumer: Consumer) {
        let Some(followers) = consumer.followers else {
            return;
        };
        let pioneer = self.tables.pioneer(self.context.pioneer);
        if pioneer.followers == followers && pioneer.leader == self.context.pioneer {
            let call = (consumer.table, self.resume);
            self.tables.progress.insert(call, consumer.next);
        }
    }
}
