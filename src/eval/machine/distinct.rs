//! Answers are sets: where a repeated solution would show, a call lets each through once.
//!
//! A solution is remembered only when the caller comes back for another, and only if it was
//! *observed*: it led to something being printed or collected. The repeat of any other would lead
//! to nothing again. A few of those are remembered too, where they took the caller long.

use smallvec::SmallVec;

use super::alternative::{Counted, Exit};
use super::fault::{Fault, Outcome};
use super::heap::{Cyclic, Heap, Level, Variables};
use super::seen::Seen;
use super::{Alternative, Machine};
use crate::budget::Stop;
use crate::eval::cell::Cell;
use crate::eval::code;
use crate::eval::procedure::ProcedureId;
use crate::eval::store::Store;
use crate::program::Value;

/// So many large solutions are likely to share their parts, which tables would hold once.
const MANY_LARGE: usize = 256;
/// The steps from which it pays to remember a solution that was not observed.
const LEAST_WASTE: u64 = 256;
/// How many such are remembered, and how many more for each repeat that has come.
const UNOBSERVED: usize = 1024;
const UNOBSERVED_PER_REPEAT: usize = 16;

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

    /// Lets a solution through if there is none to compare it with, and says whether it did.
    #[inline(always)]
    pub(super) fn end_distinct_plainly(&mut self) -> bool {
        let index = self.current().cut as usize;
        let choice = &self.choices[index];
        matches!(&choice.alternative, Alternative::Distinct(own) if own.seen.is_none())
            && !self.constraints.has_changed(choice.constraints)
            && self.let_through(index)
    }

    /// Lets a solution through once.
    pub(super) fn distinct(&mut self) -> Outcome {
        let index = self.current().cut as usize;
        let (level, mark) = (self.choices[index].heap, self.choices[index].constraints);
        let has_waiting = self.constraints.has_changed(mark) && self.has_waiting(mark);
        let counted = match &mut self.choices[index].alternative {
            Alternative::Distinct(counted) if !has_waiting => counted,
            _ => return Ok(self.leave()),
        };
        let Some(seen) = &mut counted.seen else {
            return Ok(self.let_through(index));
        };
        let (heap, store) = (&mut self.heap, &mut self.db.store);
        let known = match spell(heap, store, level, seen) {
            true => seen.find_present(),
            false => store.briefly(|store| {
                let stored = stored_solution(heap, store, level, &mut seen.outer)?;
                seen.present.set_stored(stored);
                let known = seen.find_present();
                seen.present.clear();
                Ok::<_, Cyclic>(known)
            })?,
        };
        if let Some(was_observed) = known {
            seen.repeats += 1;
            // A call that has been run again repeats its solutions without deriving them twice.
            let is_own = counted.tables.retrials == self.tables.counts.retrials;
            let procedure = counted.procedure;
            return Ok(was_observed && is_own && self.warn_of_repeats(procedure));
        }
        if seen.large >= seen.next_review.max(MANY_LARGE) {
            seen.next_review = 2 * seen.large;
            if self.table_oldest_trial(index) {
                return Ok(false);
            }
        }
        Ok(self.let_through(index))
    }

    #[inline(always)]
    fn let_through(&mut self, index: usize) -> bool {
        let is_last = index + 1 == self.choices.len()
            && matches!(&self.choices[index].alternative,
                Alternative::Distinct(own) if own.tables == self.tables.counts);
        if is_last {
            self.drop_choices(index);
        } else {
            let exit = Exit {
                choice: index as u32,
                observations: self.observations,
                steps: self.steps,
            };
            self.push_choice(Alternative::Redo(exit), code::DISTINCT);
        }
        self.leave()
    }

    /// Whether the solution that the caller is done with needs no remembering.
    #[inline(always)]
    pub(super) fn is_harmless(&self, exit: Exit) -> bool {
        exit.observations == self.observations && self.steps - exit.steps < LEAST_WASTE
    }

    /// The caller wants another solution. The heap is as it was at the last.
    pub(super) fn learn_solution(&mut self, exit: Exit) -> Result<(), Fault> {
        let (is_harmless, was_observed) = (
            self.is_harmless(exit),
            exit.observations != self.observations,
        );
        let choice = &mut self.choices[exit.choice as usize];
        let seen = match &mut choice.alternative {
            Alternative::Distinct(counted) if !is_harmless => counted.seen.get_or_insert_default(),
            _ => return Ok(()),
        };
        if !was_observed && seen.unobserved >= UNOBSERVED + UNOBSERVED_PER_REPEAT * seen.repeats {
            return Ok(());
        }
        let (heap, store) = (&mut self.heap, &mut self.db.store);
        if seen.present.bytes().is_empty() && !spell(heap, store, choice.heap, seen) {
            let stored = stored_solution(heap, store, choice.heap, &mut seen.outer)?;
            seen.present.set_stored(stored);
            seen.large += 1;
        }
        Ok(seen.add_present(was_observed).ok_or(Stop::Memory)?)
    }

    /// A table may have dropped the repeats already. Where it broke a loop, Prolog would not end.
    pub(super) fn end_distinct(&mut self, counted: &Counted) -> bool {
        let (now, then) = (self.tables.counts, counted.tables);
        now.merges != then.merges
            && now.loops == then.loops
            && counted.seen.as_deref().is_some_and(Seen::has_observed)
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

/// A solution is what has been bound since the call.
fn bound_since(heap: &Heap, call: Level) -> SmallVec<[u32; 8]> {
    let mut bound = SmallVec::from_iter(heap.bound_since(call));
    bound.sort_unstable();
    bound.dedup();
    bound
}

/// Works out the key of the present solution, unless that is large.
fn spell(heap: &Heap, store: &Store, call: Level, seen: &mut Seen) -> bool {
    let bound = bound_since(heap, call);
    heap.spell_bindings(
        store,
        &bound,
        call.cells,
        &mut seen.outer,
        &mut seen.present,
    )
}

/// The present solution as one term of the store, which holds shared parts once.
fn stored_solution(
    heap: &mut Heap,
    store: &mut Store,
    call: Level,
    outer: &mut Variables,
) -> Result<Value, Cyclic> {
    let (mut parts, mut free) = (Vec::new(), Variables::default());
    let mut name = |address| Cell::count(outer.insert_full(address).0);
    for address in bound_since(heap, call) {
        parts.extend([name(address), Cell::var(address)]);
        heap.variables(Cell::var(address), &mut free)?;
    }
    let names = Vec::from_iter(free.iter().map(|&address| match address < call.cells {
        true => name(address),
        false => Cell::constant(store.nil),
    }));
    parts.push(heap.node(store.nil, &names));
    let tuple = heap.node(store.nil, &parts);
    heap.freeze_alone(store, tuple)
}
