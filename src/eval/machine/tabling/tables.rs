//! The tables and their pioneers: which are complete, and which wait on which.

use std::num::Wrapping;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::payoff::Payoff;
use crate::eval::cell::Cell;
use crate::eval::code::Address;
use crate::eval::machine::constraints;
use crate::eval::machine::{Answer, AnswerSet};
use crate::eval::procedure::ProcedureId;
use crate::program::Value;

#[derive(Default)]
pub struct Tables {
    pub tables: Vec<Table>,
    /// The newest table for each call, whatever its constraint.
    pub by_call: FxHashMap<(ProcedureId, Value), u32>,
    pub pioneers: Vec<Pioneer>,
    /// The trail of `Table::open`.
    pub opened: Vec<(u32, u32)>,
    pub rounds: u64,
    /// How many answers of a table the follower that returns to an address is [done with](super::progress).
    pub progress: FxHashMap<(u32, Address), u32>,
    /// How often a follower has missed an answer.
    pub misses: u64,
    pub counts: Counts,
    /// For each recursion, by the index of its component.
    pub payoffs: Vec<Payoff>,
    /// The indexes of those that have gone without tables.
    pub watched: IndexSet<usize, FxBuildHasher>,
    /// How many answers they hold.
    pub answers: usize,
    /// The steps that tables have saved. With the machine's, they are the clock for [`Table::cost`].
    saved: u64,
}

/// How often an answer came twice, a call met itself, and a call was made again. They wrap around.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    pub merges: Wrapping<u32>,
    pub loops: Wrapping<u32>,
    pub retrials: Wrapping<u32>,
}

/// A state of the pioneers to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    pioneers: u32,
    opened: u32,
}

#[derive(Default)]
pub struct Table {
    pub procedure: ProcedureId,
    pub call: Answer,
    pub set: AnswerSet,
    /// An older table for the same call under another constraint.
    pub sibling: Option<u32>,
    /// Its pioneer if the machine is inside that, and otherwise 0.
    pub open: u32,
    pub is_complete: bool,
    /// A follower has taken every answer so far.
    pub is_starved: bool,
    pub is_fresh: bool,
    /// A `lattice` mode has changed an answer, so one that comes again may change it again.
    pub has_joined: bool,
    /// The round in which it was last filled, and the table and round that it then depended on.
    pub round: u64,
    pub waits_on: Option<(u32, u64)>,
    /// How many steps it would have taken without tables. While it is open, less the clock.
    pub(super) cost: u64,
}

/// Counted from 1, so that 0 is none.
pub struct Pioneer {
    pub table: u32,
    pub parent: u32,
    /// The frame of the call, and the tuple of its variables.
    pub frame: u32,
    pub variables: Cell,
    /// The tuple of the variables of the copy that this round runs on.
    pub copy: Cell,
    /// The machine's steps at the call.
    pub started: u64,
    /// Whether it has given an answer without keeping it, as its tables had been given up.
    pub is_partial: bool,
    /// The index of its `Round` among the choices.
    pub choice: u32,
    pub delivered: u32,
    /// The topmost pioneer that it depends on.
    pub leader: u32,
    /// How many calls have followed it.
    pub followers: Wrapping<u32>,
    pub round: u64,
    pub misses: u64,
    pub constraints: constraints::Mark,
    pub log: u32,
}

pub enum Status {
    Complete,
    Follows(u32),
    Stale,
}

impl Tables {
    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark {
            pioneers: self.pioneers.len() as u32,
            opened: self.opened.len() as u32,
        }
    }

    #[inline(always)]
    pub fn undo(&mut self, mark: Mark, steps: u64) {
        while self.opened.len() > mark.opened as usize
            && let Some((table, old)) = self.opened.pop()
        {
            self.replace_open(table, old, steps);
        }
        self.pioneers.truncate(mark.pioneers as usize);
    }

    /// In units of about twenty bytes.
    pub fn size(&self) -> usize {
        8 * (self.tables.len() + self.pioneers.len()) + 2 * self.answers
    }

    pub fn payoff(&mut self, component: ProcedureId) -> &mut Payoff {
        let index = component.0 as usize;
        if index >= self.payoffs.len() {
            self.payoffs.resize_with(index + 1, Payoff::default);
        }
        &mut self.payoffs[index]
    }

    pub fn hasten_samples(&mut self, steps: u64) {
        for &index in &self.watched {
            self.payoffs[index].hasten(steps);
        }
    }

    /// A table that is not open answers a call again.
    pub fn note_reuse(&mut self, table: u32, component: ProcedureId) {
        /// Any saving that is near this pays, and their sums must not overflow.
        const MOST_SAVED: u64 = 1 << 32;
        let saved = self.tables[table as usize].cost.min(MOST_SAVED);
        self.saved = self.saved.wrapping_add(saved);
        self.payoff(component).note_saving(saved);
    }

    pub fn pioneer(&mut self, pioneer: u32) -> &mut Pioneer {
        &mut self.pioneers[pioneer as usize - 1]
    }

    pub fn table_of(&mut self, pioneer: u32) -> &mut Table {
        &mut self.tables[self.pioneers[pioneer as usize - 1].table as usize]
    }

    /// The innermost table being filled, if there is one.
    #[inline]
    pub(in crate::eval::machine) fn table_around(&self, pioneer: u32) -> Option<&Table> {
        let pioneer = self.pioneers.get((pioneer as usize).checked_sub(1)?)?;
        Some(&self.tables[pioneer.table as usize])
    }

    pub fn set_open(&mut self, table: u32, pioneer: u32, steps: u64) {
        let old = self.replace_open(table, pioneer, steps);
        if old != pioneer {
            self.opened.push((table, old));
        }
    }

    fn replace_open(&mut self, table: u32, pioneer: u32, steps: u64) -> u32 {
        let (table, clock) = (
            &mut self.tables[table as usize],
            self.saved.wrapping_add(steps),
        );
        table.cost = match (table.open, pioneer) {
            (0, 1..) => table.cost.wrapping_sub(clock),
            (1.., 0) => table.cost.wrapping_add(clock),
            _ => table.cost,
        };
        std::mem::replace(&mut table.open, pioneer)
    }

    /// A pioneer has been cut off, so whoever followed it may have missed answers.
    pub fn abandon(&mut self, pioneer: u32) {
        let table = self.table_of(pioneer);
        let was_followed =
            table.waits_on.take().is_some() && table.is_starved && !table.is_complete;
        table.round = 0;
        self.misses += u64::from(was_followed);
    }

    /// A table has been given all of its answers from elsewhere.
    pub fn complete_early(&mut self, table: u32) {
        let table = &mut self.tables[table as usize];
        (table.is_complete, table.round, table.waits_on) = (true, 0, None);
        self.misses += 1;
    }

    pub fn status(&mut self, index: u32) -> Status {
        let table = &self.tables[index as usize];
        if table.is_complete {
            return Status::Complete;
        } else if table.open != 0 {
            return Status::Follows(table.open);
        }
        let mut link = table.waits_on;
        while let Some((above, round)) = link {
            let table = &self.tables[above as usize];
            if table.open != 0 && self.pioneers[table.open as usize - 1].round == round {
                let leader = table.open;
                self.tables[index as usize].waits_on = link;
                return Status::Follows(leader);
            } else if table.round != round {
                break;
            } else if table.is_complete {
                self.tables[index as usize].is_complete = true;
                return Status::Complete;
            }
            link = table.waits_on;
        }
        Status::Stale
    }

    /// Notes that a pioneer that is not its own leader has been run in its leader's round.
    pub fn pass_up(&mut self, pioneer: u32) {
        let &mut Pioneer {
            leader,
            parent,
            round,
            is_partial,
            ..
        } = self.pioneer(pioneer);
        if leader < pioneer {
            let link = (self.pioneer(leader).table, self.pioneer(leader).round);
            let table = self.table_of(pioneer);
            if !table.is_complete && !is_partial {
                (table.round, table.waits_on) = (round, Some(link));
            }
            let parent = self.pioneer(parent);
            parent.leader = parent.leader.min(leader);
        }
    }

    pub fn note_growth(&mut self, table: u32) {
        self.answers += 1;
        self.misses += u64::from(std::mem::take(&mut self.tables[table as usize].is_starved));
    }
}
