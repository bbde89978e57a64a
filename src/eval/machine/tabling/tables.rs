//! The tables and their pioneers: which are complete, and which wait on which.

use rustc_hash::FxHashMap;

use crate::eval::machine::constraints::Mark;
use crate::eval::machine::heap::Cell;
use crate::eval::machine::{Answer, AnswerSet, Frame};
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
    /// How often a follower has missed an answer.
    pub misses: u64,
    /// How often an answer came twice, and how often a call met itself.
    pub merges: u64,
    pub loops: u64,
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
    /// The round in which it was last filled, and the table and round that it then depended on.
    pub round: u64,
    pub waits_on: Option<(u32, u64)>,
}

/// Counted from 1, so that 0 is none.
pub struct Pioneer {
    pub table: u32,
    pub parent: u32,
    /// The frame of the call, and the tuple of its variables.
    pub frame: u32,
    pub variables: Cell,
    /// Where the variables of the copy start.
    pub base: u32,
    /// The index of its `Round` among the choices.
    pub choice: u32,
    pub delivered: u32,
    /// The topmost pioneer that it depends on.
    pub leader: u32,
    pub round: u64,
    pub misses: u64,
    pub constraints: Mark,
    pub log: u32,
}

pub enum Status {
    Complete,
    Follows(u32),
    Stale,
}

impl Tables {
    #[inline]
    pub fn mark(&self) -> (u32, u32) {
        (self.pioneers.len() as u32, self.opened.len() as u32)
    }

    #[inline]
    pub fn undo(&mut self, pioneers: u32, opened: u32) {
        while self.opened.len() > opened as usize
            && let Some((table, old)) = self.opened.pop()
        {
            self.tables[table as usize].open = old;
        }
        self.pioneers.truncate(pioneers as usize);
    }

    pub fn merges_and_loops(&self) -> (u64, u64) {
        (self.merges, self.loops)
    }

    pub fn pioneer(&mut self, pioneer: u32) -> &mut Pioneer {
        &mut self.pioneers[pioneer as usize - 1]
    }

    pub fn table_of(&mut self, pioneer: u32) -> &mut Table {
        &mut self.tables[self.pioneers[pioneer as usize - 1].table as usize]
    }

    /// The innermost table being filled, if there is one.
    #[inline]
    pub(in crate::eval::machine) fn table_around(&self, frame: &Frame) -> Option<&Table> {
        let pioneer = self
            .pioneers
            .get((frame.pioneer as usize).checked_sub(1)?)?;
        Some(&self.tables[pioneer.table as usize])
    }

    pub fn set_open(&mut self, table: u32, pioneer: u32) {
        let old = std::mem::replace(&mut self.tables[table as usize].open, pioneer);
        if old != pioneer {
            self.opened.push((table, old));
        }
    }

    /// A pioneer has been cut off, so whoever followed it may have missed answers.
    pub fn abandon(&mut self, pioneer: u32) {
        let table = self.table_of(pioneer);
        let was_followed =
            table.waits_on.take().is_some() && table.is_starved && !table.is_complete;
        table.round = 0;
        self.misses += u64::from(was_followed);
    }

    /// A pioneer's table has been given all of its answers from elsewhere.
    pub fn complete_early(&mut self, pioneer: u32) {
        let table = self.table_of(pioneer);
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
            ..
        } = self.pioneer(pioneer);
        if leader < pioneer {
            let link = (self.pioneer(leader).table, self.pioneer(leader).round);
            let table = self.table_of(pioneer);
            if !table.is_complete {
                (table.round, table.waits_on) = (round, Some(link));
            }
            let parent = self.pioneer(parent);
            parent.leader = parent.leader.min(leader);
        }
    }

    pub fn note_growth(&mut self, table: u32) {
        self.misses += u64::from(std::mem::take(&mut self.tables[table as usize].is_starved));
    }
}
