//! Garbage collection: when it happens, and which terms the machine can still reach.

use super::alternative::Counted;
use super::heap::{Marks, Ranks};
use super::{Alternative, Machine};
use crate::eval::cell::Cell;
use crate::eval::code::Address;

/// The words that may be taken between collections, however little is kept. They fit the cache.
pub const LEAST_GROWTH: usize = 1 << 17;

/// What the machine needs in order to go on from a call or a return.
#[derive(Clone, Copy)]
pub struct Needs {
    pub registers: usize,
    /// Where the current frame's clause goes on.
    pub resume: Address,
}

impl Machine<'_> {
    /// A derivation that is being recorded needs every term that it has met.
    pub(super) fn is_collection_due(&self) -> bool {
        (self.heap.size() >= self.next_collection || self.settings.tuning.collects_always)
            && self.recorder.is_none()
    }

    /// Forgets the constraints since the last choice, if they were all about newer variables and
    /// have been solved.
    pub(super) fn forget_solved_constraints(&mut self) {
        const LEAST_CHANGES: usize = 4096;
        let is_due =
            self.constraints.size() >= self.next_forgetting || self.settings.tuning.collects_always;
        if !is_due || !self.constraints.is_settled() {
            return;
        }
        let last = self.choices.last().map(|own| (own.heap, own.constraints));
        let (level, mark) = last.unwrap_or_default();
        let changes = self.heap.changes_since(level);
        if changes
            .iter()
            .all(|own| own.attribute().is_none() || own.address >= level.cells)
        {
            self.constraints.undo(mark);
        }
        self.next_forgetting = self.constraints.size() + changes.len().max(LEAST_CHANGES);
    }

    #[cold]
    pub(super) fn collect_garbage(&mut self, needs: Needs) {
        self.release_finished_pioneers();
        let (locals, mut marks) = (self.live_locals(needs), Marks::new(&self.heap));
        self.visit_roots(&locals, &mut |root| {
            marks.keep(root);
            root
        });
        let mut levels = Vec::from_iter(self.choices.iter_mut().map(|choice| &mut choice.heap));
        self.heap.compact(&mut marks, &mut levels);
        self.visit_roots(&locals, &mut |root| marks.moved(root));

        let stacks = self.frames.len() + self.choices.len() + self.tables.pioneers.len();
        let work = self.heap.work() + 4 * (stacks + self.constraints.size());
        self.next_collection = self.heap.size() + work.max(LEAST_GROWTH);
    }

    /// A pioneer stays until the machine backtracks past it, but without a choice it needs no terms.
    fn release_finished_pioneers(&mut self) {
        let mut is_finished = vec![true; self.tables.pioneers.len()];
        for choice in &self.choices {
            if let Alternative::Round(pioneer) | Alternative::Deliver(pioneer) = choice.alternative
            {
                is_finished[pioneer as usize - 1] = false;
            }
        }
        for (pioneer, is_finished) in self.tables.pioneers.iter_mut().zip(is_finished) {
            if is_finished {
                (pioneer.variables, pioneer.copy) = (Cell::ZERO, Cell::ZERO);
            }
        }
    }

    /// The other locals may hold anything, such as an address that backtracking has given up.
    fn live_locals(&self, needs: Needs) -> Ranks {
        let (mut live, mut visited) =
            (Ranks::new(self.locals.len()), Ranks::new(self.frames.len()));
        (0..needs.registers as u32).for_each(|register| _ = live.insert(register));
        let waiting = self.choices.iter().map(|own| (own.frame, own.resume));
        for (mut index, mut resume) in waiting.chain([(self.frame, needs.resume)]) {
            loop {
                let frame = &self.frames[index as usize];
                let lifetimes = &self.db.code.lifetimes[frame.slots.range()];
                for (local, lifetime) in (frame.base..).zip(lifetimes) {
                    if lifetime.contains(&resume) {
                        live.insert(local);
                    }
                }
                if !visited.insert(index) {
                    break;
                }
                (index, resume) = (frame.parent, frame.resume);
            }
        }
        live
    }

    /// Replaces each term that is held outside the heap by what `visit` makes of it.
    fn visit_roots(&mut self, locals: &Ranks, visit: &mut impl FnMut(Cell) -> Cell) {
        locals.for_each(|local| self.locals[local] = visit(self.locals[local]));
        let pioneers = self.tables.pioneers.iter_mut();
        let pioneers = pioneers.flat_map(|own| [&mut own.variables, &mut own.copy]);
        for root in (self.saved.iter_mut().chain(pioneers)).chain([&mut self.query]) {
            *root = visit(*root);
        }
        let mut visit_variable = |address| visit(Cell::var(address)).as_var().unwrap_or(address);
        for choice in &mut self.choices {
            match &mut choice.alternative {
                Alternative::Else(Some(region)) => region.visit_roots(&mut visit_variable),
                Alternative::Distinct(Counted {
                    seen: Some(seen), ..
                }) => seen.visit_roots(&mut visit_variable),
                _ => {}
            }
        }
        self.constraints.visit_roots(visit);
    }
}
