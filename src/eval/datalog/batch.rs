//! Runs a join, a batch at a time, in two phases. First threads read the relations and write what
//! they derive into buffers, one for each shard of the head's set. Then each shard takes in its
//! buffers. Neither phase needs a lock, and the rows come out in the same order on any number of
//! threads.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::join::{Buffers, Task, Terms, Worker};
use super::order::Join;
use super::set::{RowSet, Shard};
use super::{Datalog, Halt, RelationId};
use crate::budget::Budget;
use crate::eval::store::Store;
use crate::program::Value;

/// The rows that a batch should visit: enough to share out, and few enough to stay in the cache.
const BATCH_WORK: usize = 1 << 16;
const PARTS: usize = 8;
/// New rows are taken from each shard in turn, this many at a time. Rows derive rows of their own
/// shard, so long stretches of one shard would leave the next round's threads idle.
const INTERLEAVED_ROWS: usize = 256;

#[derive(Default)]
pub struct Scratch {
    derived: [Buffers; PARTS],
    new: Buffers,
    /// The new rows of the batch before. They are appended while the next one is taken in.
    waiting: Buffers,
}

/// The rows of a join's first relation that are still to do.
struct Batches {
    rows: Range<usize>,
    size: usize,
    needs_store: bool,
}

impl Datalog {
    pub(super) fn run(
        &mut self,
        join: &Join,
        head: RelationId,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let rows = join.outer().map_or(0..1, |scan| scan.rows.clone());
        let mut batches = Batches {
            rows,
            size: 64,
            needs_store: false,
        };
        self.scratch.waiting.iter_mut().for_each(Vec::clear);
        while !batches.rows.is_empty() {
            let work = self.batch(join, head, store, budget, &mut batches, false)?;
            let is_long = batches.rows.len() * work >= BATCH_WORK / 8;
            if is_long && let Some(pool) = self.pool.get().cloned() {
                // Entering the pool wakes a thread, so it is done once for all the batches.
                pool.install(|| {
                    while !batches.rows.is_empty() {
                        self.batch(join, head, store, budget, &mut batches, true)?;
                    }
                    Ok(())
                })?;
            }
        }
        let relation = &mut self.relations[head.0];
        interleave(&self.scratch.waiting, relation.arity, &mut relation.values);
        relation.mark_all_in_set()
    }

    /// Runs the next batch, and gives the work that each of its rows took.
    fn batch(
        &mut self,
        join: &Join,
        head: RelationId,
        store: &mut Store,
        budget: &Budget,
        batches: &mut Batches,
        is_shared: bool,
    ) -> Result<usize, Halt> {
        let RowSet { layout, keep, .. } = *self[head].set.as_ref().ok_or(Halt::Beyond)?;
        let rows = batches.rows.start..batches.rows.end.min(batches.rows.start + batches.size);
        let (relations, scratch) = (&self.relations, &mut self.scratch);
        scratch.derived.iter_mut().flatten().for_each(Vec::clear);
        let task = Task {
            relations,
            join,
            layout,
            keep,
            budget,
        };
        let worker = |terms, out| Worker::new(task, terms, out);
        let outer = |rows: Range<usize>| match join.outer() {
            Some(scan) => relations[scan.relation.0].rows(rows),
            None => &[],
        };
        let outcome = if is_shared && !batches.needs_store {
            let edge = |part| rows.start + rows.len() * part / PARTS;
            let parts = scratch.derived.par_iter_mut().enumerate().with_max_len(1);
            let run = |(part, out)| {
                worker(Terms::Shared(store), out).run(outer(edge(part)..edge(part + 1)))
            };
            parts.map(run).sum()
        } else {
            worker(Terms::Own(store), &mut scratch.derived[0]).run(outer(rows.clone()))
        };
        let work = match outcome {
            Err(Halt::NeedsStore) => {
                batches.needs_store = true;
                return Ok(0);
            }
            other => other?,
        };
        self.absorb(head, store, is_shared)?;
        self.pool.work += work;
        batches.size = (rows.len() * BATCH_WORK / work.max(1)).clamp(1, batches.size * 16);
        batches.rows.start = rows.end;
        Ok(work / rows.len())
    }

    fn absorb(&mut self, head: RelationId, store: &Store, is_shared: bool) -> Result<(), Halt> {
        let (relation, scratch) = (&mut self.relations[head.0], &mut self.scratch);
        let (derived, new, waiting) = (&scratch.derived, &mut scratch.new, &mut scratch.waiting);
        let Some(set) = &mut relation.set else {
            return Ok(());
        };
        let (layout, keep) = (set.layout, set.keep);
        let fill = |(number, (shard, new)): (usize, (&mut Shard, &mut Vec<Value>))| {
            new.clear();
            let mut buffers = derived
                .iter()
                .map(|part| &part[number])
                .filter(|rows| !rows.is_empty());
            buffers
                .try_for_each(|rows| shard.absorb(layout, keep, rows, new, &store.constants))
                .or(Err(Halt::Beyond))
        };
        let mut append = || interleave(waiting, layout.arity, &mut relation.values);
        if is_shared {
            let shards = set.shards.par_iter_mut().zip(new.par_iter_mut());
            rayon::join(append, || {
                shards.enumerate().with_max_len(1).try_for_each(fill)
            })
            .1?;
        } else {
            append();
            let shards = set.shards.iter_mut().zip(new.iter_mut());
            shards.enumerate().try_for_each(fill)?;
        }
        std::mem::swap(new, waiting);
        Ok(())
    }
}

fn interleave(new: &Buffers, arity: usize, values: &mut Arc<Vec<Value>>) {
    let values = Arc::make_mut(values);
    let mut shards = new
        .each_ref()
        .map(|rows| rows.chunks(INTERLEAVED_ROWS * arity));
    while shards.iter().any(|shard| shard.len() > 0) {
        let turn = shards.iter_mut().filter_map(Iterator::next);
        turn.for_each(|rows| values.extend_from_slice(rows));
    }
}
