//! Answers are sets: where a repeated solution would show, a call lets each through once.

use smallvec::SmallVec;

use super::alternative::Counted;
use super::fault::{Fault, Outcome};
use super::heap::Variables;
use super::seen::{Seen, Solution};
use super::{Alternative, Machine};
use crate::eval::cell::Cell;
use crate::eval::code;
use crate::eval::procedure::ProcedureId;

/// So many solutions of so many cells each are worth sharing.
const MANY: usize = 256;
const LARGE: usize = 96;

impl Machine<'_> {
    /// Makes the call that is being made return through [`Machine::distinct`].
    #[inline(never)]
    pub(super) fn start_distinct(&mut self, procedure: ProcedureId) {
        let counted = Counted {
            procedure,
            tables: self.tables.counts,
            seen: None,
        };
        self.return_through(code::DISTINCT);
        self.push_choice(Alternative::Distinct(counted), code::DISTINCT);
    }

    /// Lets through a solution that is a call's only one, and says whether it was that.
    #[inline(always)]
    pub(super) fn end_distinct_plainly(&mut self) -> bool {
        let index = self.current().cut as usize;
        let is_only = index + 1 == self.choices.len()
            && matches!(&self.choices[index].alternative,
                Alternative::Distinct(own) if own.seen.is_none() && own.tables == self.tables.counts);
        if is_only {
            self.drop_choices(index);
        }
        is_only && self.leave()
    }

    /// Lets a solution through once.
    pub(super) fn distinct(&mut self) -> Outcome {
        let index = self.current().cut as usize;
        let mark = self.choices[index].constraints;
        let has_waiting = self.constraints.has_changed(mark) && self.has_waiting(mark);
        let counted = match &mut self.choices[index].alternative {
            Alternative::Distinct(counted) if !has_waiting => counted,
            _ => return Ok(self.leave()),
        };
        let is_first = counted.seen.is_none();
        let seen = counted.seen.get_or_insert_default();
        let observations = std::mem::replace(&mut seen.observations, self.observations);
        if is_first {
            // Most calls are never asked for another, and their solution may be large.
            self.push_choice(Alternative::Redo(index as u32), code::DISTINCT);
            return Ok(self.leave());
        }
        if let Some(last) = seen.last.filter(|_| observations != self.observations) {
            seen.solutions[last].was_observed = true;
        }
        // A call that has been run again repeats its solutions without deriving them twice.
        let (procedure, is_own) = (
            counted.procedure,
            counted.tables.retrials == self.tables.counts.retrials,
        );
        // Large solutions are likely to share their parts, which tables would hold once.
        let count = seen.solutions.len();
        if count >= seen.next_review.max(MANY) && seen.copies.end() as usize > LARGE * count {
            seen.next_review = 2 * count;
            if self.table_oldest_trial(index) {
                return Ok(false);
            }
        }
        Ok(match self.learn_solution(index)? {
            None => self.leave(),
            Some(was_observed) => was_observed && is_own && self.warn_of_repeats(procedure),
        })
    }

    /// Adds the present solution, which is what has been bound since the call. If it was known,
    /// says whether it was observed then.
    pub(super) fn learn_solution(&mut self, index: usize) -> Result<Option<bool>, Fault> {
        let (heap, store, choice) = (&mut self.heap, &mut self.db.store, &mut self.choices[index]);
        let Alternative::Distinct(Counted {
            seen: Some(seen), ..
        }) = &mut choice.alternative
        else {
            return Ok(None);
        };
        let mut bound = SmallVec::<[u32; 8]>::from_iter(heap.bound_since(choice.heap));
        bound.sort_unstable();
        bound.dedup();
        let (mut parts, mut free) = (SmallVec::<[Cell; 16]>::new(), Variables::default());
        let mut name = |address| Cell::count(seen.outer.insert_full(address).0);
        for address in bound {
            parts.extend([name(address), Cell::var(address)]);
            heap.variables(Cell::var(address), &mut free)?;
        }
        parts.extend(
            free.iter()
                .map(|&address| match address < choice.heap.cells {
                    true => name(address),
                    false => Cell::constant(store.nil),
                }),
        );
        let tuple = heap.node(store.nil, &parts);
        let hash = heap.hash(store, tuple)? as u32;
        for known in seen.with_hash(hash) {
            let cells = seen.solutions[known].cells.clone();
            let mut copy = [Cell::node(cells.start)];
            heap.copy_in(&seen.copies, cells, &mut copy);
            if heap.are_variants(store, tuple, copy[0])? {
                seen.last = Some(known);
                return Ok(Some(seen.solutions[known].was_observed));
            }
        }
        let start = seen.copies.end();
        heap.copy_out_plain(store, tuple, &mut seen.copies)?;
        seen.last = Some(seen.solutions.len());
        seen.add(Solution {
            hash,
            cells: start..seen.copies.end(),
            was_observed: false,
        });
        Ok(None)
    }

    /// A table may have dropped the repeats already. Where it broke a loop, Prolog would not end.
    pub(super) fn end_distinct(&mut self, counted: &Counted) -> bool {
        let (now, then) = (self.tables.counts, counted.tables);
        let was_observed = |seen: &Seen| {
            seen.observations != self.observations
                || seen.solutions.iter().any(|own| own.was_observed)
        };
        now.merges != then.merges
            && now.loops == then.loops
            && counted.seen.as_deref().is_some_and(was_observed)
            && self.warn_of_repeats(counted.procedure)
    }

    /// Always fails.
    fn warn_of_repeats(&mut self, procedure: ProcedureId) -> bool {
        let name = self.db[procedure].indicator.clone();
        self.warn(
            self.context.site,
            &format!("`{name}` derives an answer in more than one way, and it counts once"),
            &format!("answers are sets, where plain Prolog repeats them: add an argument that tells them apart, or write `:- table {name}.` if once is right"),
        );
        false
    }
}
