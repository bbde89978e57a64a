//! Trying the clauses that the [index](crate::eval::index) leaves for a call, in their order.

use super::{Alternative, Machine};
use crate::eval::cell::Cell;
use crate::eval::index::{FEW, Index, Path, Side};
use crate::eval::operand::Run;
use crate::eval::procedure::ProcedureId;

impl Machine<'_> {
    /// Says whether any clause may match.
    #[inline(always)]
    pub(super) fn try_clauses(&mut self, id: ProcedureId) -> bool {
        self.cut = self.choices.len() as u32;
        let candidates = match &self.db[id].index[self.order as usize] {
            Some(index) => self.candidates(index),
            None => self.first_candidates(id),
        };
        if candidates.len() == 1 {
            return self.enter(candidates.start);
        }
        let Some(chosen) = self.first_match(candidates) else {
            return false;
        };
        if let Some(rest) = self.first_match(after_first(chosen)) {
            self.push_call_choice(Alternative::Clauses(rest));
        }
        self.enter(chosen.start)
    }

    /// `candidates` are those of the last choice, whose state has been restored.
    #[inline(always)]
    pub(super) fn retry_clauses(&mut self, candidates: Run) -> bool {
        let index = self.choices.len() - 1;
        self.cut = index as u32;
        match (
            self.first_match(after_first(candidates)),
            &mut self.choices[index].alternative,
        ) {
            (Some(rest), Alternative::Clauses(left)) => *left = rest,
            _ => self.drop_choices(index),
        }
        self.enter(candidates.start)
    }

    #[cold]
    fn first_candidates(&mut self, id: ProcedureId) -> Run {
        let index = self.db.make_index(id, self.order).clone();
        self.candidates(&index)
    }

    #[inline(always)]
    fn candidates(&self, index: &Index) -> Run {
        let mut fewest = index.all;
        for switch in &index.switches {
            let Some(key) = self.key(switch.path) else {
                continue;
            };
            let candidates = switch.candidates(key);
            if candidates.len() <= FEW {
                return candidates;
            } else if candidates.len() < fewest.len() {
                fewest = candidates;
            }
        }
        fewest
    }

    #[inline(always)]
    fn enter(&mut self, candidate: u32) -> bool {
        let segment = self.db.segments.candidates[candidate as usize];
        match self.db.segments.all[segment as usize].address {
            Some(address) => self.jump(address),
            None => {
                let address = self.db.compile(segment);
                self.fit_registers(0);
                self.jump(address)
            }
        }
    }

    /// The candidates from the first one on that may match.
    #[inline(always)]
    fn first_match(&self, mut candidates: Run) -> Option<Run> {
        while candidates.start < candidates.end {
            if self.may_match(self.db.segments.candidates[candidates.start as usize]) {
                return Some(candidates);
            }
            candidates.start += 1;
        }
        None
    }

    #[inline]
    fn may_match(&self, segment: u32) -> bool {
        let segment = &self.db.segments.all[segment as usize];
        for key in &self.db.segments.keys[segment.keys.range()] {
            if self.key(key.path).is_some_and(|own| own != key.cell) {
                return false;
            }
        }
        if let Some(guard) = &segment.guard
            && let Some(a) = self.side(guard.sides[0])
            && let Some(b) = self.side(guard.sides[1])
        {
            return guard.test.holds(a.cmp(&b));
        }
        !segment.is_flat
            || !(self.arguments().iter()).any(|&own| self.heap.deref(own).is_compound())
    }

    #[inline(always)]
    fn side(&self, side: Side) -> Option<i64> {
        match side {
            Side::Integer(integer) => Some(integer),
            Side::At(path) => self.part(path)?.as_integer(),
        }
    }

    #[inline(always)]
    fn part(&self, path: Path) -> Option<Cell> {
        let argument = self.heap.deref(self.locals[path.argument as usize]);
        let Some(inner) = path.inner.map(usize::from) else {
            return Some(argument);
        };
        (inner < self.heap.arity(&self.db.store, argument)).then(|| self.argument(argument, inner))
    }

    /// The header or the constant that the call has at a path.
    #[inline(always)]
    fn key(&self, path: Path) -> Option<Cell> {
        let part = self.part(path).filter(|part| !part.is_var())?;
        Some(self.heap.header(&self.db.store, part).unwrap_or(part))
    }
}

#[inline(always)]
fn after_first(candidates: Run) -> Run {
    Run {
        start: candidates.start + 1,
        ..candidates
    }
}
