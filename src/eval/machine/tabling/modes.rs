//! Tables that keep only the best answer for each value of their other arguments.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::Table;
use crate::eval::machine::fault::Fault;
use crate::eval::machine::{Answer, Machine, Pause, Strategy};
use crate::eval::procedure::ProcedureId;
use crate::eval::store::{count_of, counted, slot};
use crate::program::{Indicator, Mode, Scope, Tag, Value};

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
        let mut values = SmallVec::<[Value; 8]>::from_slice(values);
        let mut key = values.clone();
        moded
            .iter()
            .for_each(|&(slot, _)| key[slot] = self.db.store.nil);
        let key = self.db.store.tuple(&key);
        if let Some(old) = self.tables.tables[table as usize].set.best(key).cloned() {
            let slots = count_of(name).max(old.slots(&self.db.store));
            for (slot, mode) in moded {
                let (held, new) = (self.db.store.arguments(old.tuple)[slot], values[slot]);
                let mut order = || {
                    let (store, base) = (&self.db.store, self.heap.fresh(slots));
                    let [new, held] = [new, held].map(|value| self.heap.build(store, value, base));
                    self.heap.compare(store, new, held).ok()
                };
                values[slot] = match mode {
                    Mode::Min if order() == Some(Ordering::Less) => new,
                    Mode::Max if order() == Some(Ordering::Greater) => new,
                    Mode::Lattice(join) => {
                        let joined = self.join(procedure, join, held, new);
                        self.fit_registers(0);
                        let joined = joined?.unwrap_or(held);
                        self.tables.tables[table as usize].has_joined |= joined != held;
                        joined
                    }
                    _ => held,
                };
            }
            if *values == *self.db.store.arguments(old.tuple) {
                return Ok(());
            }
            answer.tuple = self.db.store.compound(counted(slots), &values);
        }
        self.tables.tables[table as usize]
            .set
            .replace_best(key, answer);
        self.tables.note_growth(table);
        Ok(())
    }

    /// What a `lattice` mode's predicate makes of two values.
    fn join(
        &mut self,
        table: ProcedureId,
        predicate: &Indicator,
        held: Value,
        new: Value,
    ) -> Result<Option<Value>, Fault> {
        if [held, new]
            .iter()
            .any(|value| matches!(value.tag(), Tag::Open | Tag::Slot))
        {
            return Err(self.table_refusal(
                table,
                "a `lattice` mode needs values without variables",
                "bind them before the clause ends",
            ));
        }
        let procedure = self.db.lookup(&predicate.name, 3, Scope::User);
        let call = Answer::plain(&mut self.db.store, 1, &[held, new, slot(0)]);
        let mut other = Machine::new(
            self.db,
            self.settings.clone(),
            self.budget.clone(),
            Strategy::Written,
            None,
        );
        other.start(procedure, &call)?;
        loop {
            match other.run(u64::MAX)? {
                Pause::Solution(answer) if answer.slots(&other.db.store) == 0 => {
                    return Ok(Some(answer.first(&other.db.store)));
                }
                Pause::Events => self.events.append(&mut other.events),
                _ => return Ok(None),
            }
        }
    }
}
