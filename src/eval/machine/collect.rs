//! Collecting a goal's solutions, or counting them.

use super::fault::Outcome;
use super::heap::Copies;
use super::{Alternative, Answer, Machine};
use crate::budget::Stop;
use crate::eval::cell::Cell;
use crate::eval::code::{Address, Note};

#[derive(Default)]
pub struct Collected {
    /// In place of all the rest, if there is no template.
    count: Option<usize>,
    elements: Vec<Cell>,
    copies: Copies,
    /// The elements that have constraints, by their indexes.
    constrained: Vec<(usize, Answer)>,
}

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
                collected.elements.push(Cell::ZERO);
            }
        }
        Ok(false)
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
        self.heap.copy_in(&copies, 0..copies.end(), &mut elements);
        drop(copies);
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
