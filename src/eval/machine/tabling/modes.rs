//! Tables that keep only the best answer for each value of their other arguments.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Table;
use crate::eval::machine::fault::Fault;
use crate::eval::machine::heap::Cell;
use crate::eval::machine::{Answer, Machine};
use crate::eval::store::counted;
use crate::program::Mode;

impl Machine<'_> {
    /// Adds an answer to a table with modes, if it betters the one with the same key.
    pub(super) fn improve(&mut self, table: u32, mut answer: Answer) -> Result<(), Fault> {
        let Table {
            procedure,
            ref call,
            ..
        } = self.tables.tables[table as usize];
        if answer.condition.is_some() {
            return Err(self.table_refusal(
                procedure,
                "a table with modes cannot compare an answer that is a constraint",
                "give the variables values first, or find the bound with `inf/2` or `sup/2`",
            ));
        }

        let modes = self.db[procedure].modes.clone().unwrap_or_default();
        let arguments = self.db.store.arguments(call.tuple).iter().zip(modes.iter());
        let moded: SmallVec<[(usize, &Mode); 2]> = arguments
            .filter(|(_, mode)| **mode != Mode::Index)
            .map(|(slot, mode)| (slot.index(), mode))
            .collect();
        let (name, values) = self.db.store.parts(answer.tuple);
        let (mut values, mut key) = (values.to_vec(), values.to_vec());
        moded
            .iter()
            .for_each(|&(slot, _)| key[slot] = self.db.store.nil);
        let key = self.db.store.tuple(&key);
        if let Some(old) = self.tables.tables[table as usize].set.best(key).cloned() {
            for (slot, mode) in moded {
                let (held, new) = (self.db.store.arguments(old.tuple)[slot], values[slot]);
                let order = self
                    .heap
                    .compare(&self.db.store, Cell::Const(new), Cell::Const(held));
                values[slot] = match (mode, order) {
                    (Mode::Lattice(join), _) => {
                        self.join(procedure, join, held, new)?.unwrap_or(held)
                    }
                    (Mode::Min, Ok(Ordering::Less)) | (Mode::Max, Ok(Ordering::Greater)) => new,
                    _ => held,
                };
            }
            if values == self.db.store.arguments(old.tuple) {
                return Ok(());
            }
            let slots = crate::eval::store::count_of(name).max(old.slots(&self.db.store));
            answer.tuple = self.db.store.compound(counted(slots), &values);
        }
        self.tables.tables[table as usize]
            .set
            .replace_best(key, answer);
        self.tables.note_growth(table);
        Ok(())
    }
}
