//! Collecting a goal's solutions, or counting them.

use super::alternative::Collected;
use super::fault::Outcome;
use super::{Alternative, Machine};
use crate::budget::Stop;
use crate::eval::cell::Cell;
use crate::eval::code::{Address, Note};
use crate::program::core::Function;

impl Machine<'_> {
    pub(super) fn start_collecting(&mut self, note: Note, is_count: bool, done: Address) -> bool {
        let collected = Collected {
            count: is_count.then_some(0),
            ..Collected::default()
        };
        self.push_noted(note, Alternative::Collect(Box::new(collected)), done)
    }

    /// Always fails, for the next solution.
    pub(super) fn keep(&mut self, index: usize, template: Cell) -> Outcome {
        let (template, function) = self.reduction(template);
        let mark = self.choices[index].constraints;
        let is_count = (self.collected(index)).is_some_and(|own| own.count.is_some());
        let mut seeds = Vec::new();
        if self.constraints.has_changed(mark) {
            let settled = match is_count {
                true => self.decide(mark)?.then(Vec::new),
                false => self.settle(&[template], mark)?,
            };
            let Some(open) = settled else {
                return Ok(false);
            };
            seeds = open;
            if self.has_open_test(mark) {
                self.warn(
                    self.next - 1,
                    "a solution of this goal is a constraint on unknown numbers, and it counts as one",
                    "to collect each value, enumerate it first, with `between/3` or `label/1`",
                );
            }
        }
        self.observations += 1;
        let Alternative::Collect(collected) = &mut self.choices[index].alternative else {
            return Ok(false);
        };
        if let Some(count) = &mut collected.count {
            *count += 1;
        } else if let Some(last) = collected.elements.last_mut().filter(|_| seeds.is_empty())
            && let (Some(function), Some(a), Some(b)) = (
                function,
                last.as_integer(),
                self.heap.deref(template).as_integer(),
            )
            && let Some(both) = function.apply_small(a, b).and_then(Cell::integer)
        {
            *last = both;
        } else if collected.copies.end() > super::MOST_CELLS as u32 {
            return Err(Stop::Memory.into());
        } else if seeds.is_empty()
            && let Some(copy) = self.heap.copy_out(template, &mut collected.copies)?
        {
            collected.elements.push(copy);
        } else {
            let answer = self.frozen_answer(&[template], seeds)?;
            if let Some(collected) = self.collected(index) {
                (collected.constrained).push((collected.elements.len(), answer));
                collected.elements.push(Cell::UNBOUND);
            }
        }
        Ok(false)
    }

    /// The template `'$reduced'(max, X)` collects `X`, and may put the maximum of some neighbours in
    /// their stead. So an aggregate of small integers takes no memory.
    fn reduction(&self, template: Cell) -> (Cell, Option<Function>) {
        let (template, store) = (self.heap.deref(template), &self.db.store);
        if self.callable(template) != Some((store.reduced, 2)) {
            return (template, None);
        }
        let name = self.argument(template, 0).as_constant();
        (
            self.argument(template, 1),
            name.and_then(|name| store.function(name, 2)),
        )
    }

    fn collected(&mut self, index: usize) -> Option<&mut Collected> {
        match &mut self.choices[index].alternative {
            Alternative::Collect(collected) => Some(collected),
            _ => None,
        }
    }

    pub(super) fn gather(&mut self, collected: Collected) -> Outcome {
        let Collected {
            count,
            mut elements,
            copies,
            constrained,
        } = collected;
        self.heap.copy_in(copies, &mut elements);
        for (index, answer) in constrained {
            let (base, holds) = self.instantiate(&answer)?;
            if !holds {
                return Ok(false);
            }
            let store = &self.db.store;
            elements[index] = self.heap.build(store, answer.first(store), base);
        }
        self.received =
            count.map_or_else(|| self.heap.list(&self.db.store, &elements), Cell::count);
        Ok(true)
    }
}
