//! Decomposable recursion.
//!
//! A recursive rule that hands its first argument on unchanged, as `path(X,Z) :- path(X,Y), ...`
//! does, is a problem of its own for each value of that argument. So a few values at a time are
//! taken to their fixed point, in the cache, and threads meet only between batches.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::join::{Buffers, Task, Terms, Worker};
use super::layout::Keep;
use super::order::{Join, Scan, Step};
use super::rule::{Literal, Rule};
use super::set::{RowSet, Shard};
use super::{Datalog, Halt, MOST_COUNTING_ROUNDS, RelationId};
use crate::budget::Budget;
use crate::eval::store::Store;
use crate::program::{Tag, Value};

/// With fewer first arguments than this, threads have more to share in a plain round. The tests'
/// random programs have only a few constants.
const FEWEST_KEYS: usize = if cfg!(test) { 2 } else { 16 };
const BATCH_WORK: usize = 1 << 19;
/// How many rows are joined before what they derive is taken in.
const CHUNK_ROWS: usize = 512;

impl Rule<RelationId> {
    /// The index of the one recursive literal, if it has the head's first argument.
    pub(super) fn decomposing_literal(&self) -> Option<usize> {
        let mut recursive =
            (self.body.iter().enumerate()).filter_map(|(index, literal)| match literal {
                Literal::Holds(atom) if atom.predicate == self.head.predicate => {
                    Some((index, atom))
                }
                _ => None,
            });
        let ((index, atom), first) = (recursive.next()?, *self.head.arguments.first()?);
        let is_handed_on = first.tag() == Tag::Slot && atom.arguments[0] == first;
        (is_handed_on && recursive.next().is_none()).then_some(index)
    }
}

/// The part of a batch that belongs to one shard. Offsets count values, not rows.
#[derive(Default)]
struct Partition {
    /// The seeds, and then what they have led to, round after round.
    rows: Vec<Value>,
    seeds: usize,
    /// What is left of the round in hand.
    round: Range<usize>,
    rounds: usize,
    work: usize,
    derived: Buffers,
}

impl Partition {
    fn start(&mut self) {
        (self.seeds, self.round) = (self.rows.len(), 0..self.rows.len());
        (self.rounds, self.work) = (0, 0);
    }

    /// After an error it can be run again, and goes on from where it was.
    fn run(&mut self, shard: &mut Shard, task: Task, mut terms: Terms) -> Result<(), Halt> {
        let (layout, keep) = (task.layout, task.keep);
        while !self.round.is_empty() {
            let end = self
                .round
                .end
                .min(self.round.start + CHUNK_ROWS * layout.arity);
            let chunk = &self.rows[self.round.start..end];
            let own = layout.shard(chunk);
            self.derived[own].clear();
            let worker = Worker::new(task, terms.again(), &mut self.derived);
            self.work += worker.run(chunk)?;
            let constants = &terms.store().constants;
            let absorbed =
                shard.absorb(layout, keep, &self.derived[own], &mut self.rows, constants);
            absorbed.or(Err(Halt::Beyond))?;
            self.round.start = end;
            if self.round.is_empty() {
                self.drop_superseded(end, shard, task);
                (self.round.end, self.rounds) = (self.rows.len(), self.rounds + 1);
                let counts = |step: &Step| matches!(step, Step::Is { .. });
                if self.rounds > MOST_COUNTING_ROUNDS && task.join.steps.iter().any(counts) {
                    return Err(Halt::Beyond);
                }
            }
        }
        self.drop_superseded(self.seeds, shard, task);
        Ok(())
    }

    fn drop_superseded(&mut self, start: usize, shard: &Shard, task: Task) {
        if task.keep != Keep::All {
            let kept = shard.sift(task.layout, &mut self.rows[start..]);
            self.rows.truncate(start + kept);
        }
    }
}

impl Datalog {
    /// Runs a join of a rule that is [decomposable](Rule::decomposing_literal), and again on all
    /// that it derives. Does nothing, and says so, where a plain round is better.
    pub(super) fn run_to_fixed_point(
        &mut self,
        join: &Join,
        head: RelationId,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<bool, Halt> {
        let relation = &mut self[head];
        let Some(Scan { rows, .. }) = join.outer().filter(|scan| scan.relation == head) else {
            return Ok(false);
        };
        let is_by_first_column = |set: &RowSet| set.layout.is_by_first_column();
        if rows.len() < FEWEST_KEYS || !relation.set.as_ref().is_some_and(is_by_first_column) {
            return Ok(false);
        }
        let first = |row: &u32| relation.row(*row)[0].bits();
        let mut seeds = Vec::from_iter(rows.start as u32..rows.end as u32);
        seeds.sort_by_key(first);
        let groups = Vec::from_iter(seeds.chunk_by(|a, b| first(a) == first(b)));
        let Some(mut set) = relation.set.take_if(|_| groups.len() >= FEWEST_KEYS) else {
            return Ok(false);
        };
        // The join reads neither, so they can change while it runs.
        let mut values = Arc::unwrap_or_clone(std::mem::take(&mut relation.values));
        let outcome = self.run_groups(&groups, &mut set, join, &mut values, store, budget);
        (self[head].set, self[head].values) = (Some(set), Arc::new(values));
        outcome.and(self[head].mark_all_in_set()).map(|()| true)
    }

    fn run_groups(
        &mut self,
        mut groups: &[&[u32]],
        set: &mut RowSet,
        join: &Join,
        values: &mut Vec<Value>,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let idle = || set.shards.each_ref().map(|_| Partition::default());
        let (mut partitions, mut finished, mut size) = (idle(), idle(), FEWEST_KEYS);
        while let Some(batch) = groups.split_off(..size.min(groups.len()))
            && !batch.is_empty()
        {
            partitions
                .iter_mut()
                .for_each(|partition| partition.rows.clear());
            for &row in batch.iter().copied().flatten() {
                let row = &values[row as usize * set.layout.arity..][..set.layout.arity];
                partitions[set.layout.shard(row)]
                    .rows
                    .extend_from_slice(row);
            }
            partitions.iter_mut().for_each(Partition::start);
            let task = Task {
                relations: &self.relations,
                join,
                layout: set.layout,
                keep: set.keep,
                budget,
            };
            let run_shared = |(partition, shard): (&mut Partition, _)| {
                partition.run(shard, task, Terms::Shared(store))
            };
            let shared = self.pool.get().map(|pool| {
                let all = partitions
                    .par_iter_mut()
                    .zip(&mut set.shards)
                    .with_max_len(1);
                pool.join(
                    || append_derived(&mut finished, values),
                    || all.try_for_each(run_shared),
                )
                .1
            });
            match shared {
                None | Some(Err(Halt::NeedsStore)) => (partitions.iter_mut().zip(&mut set.shards))
                    .try_for_each(|(partition, shard)| {
                        partition.run(shard, task, Terms::Own(store))
                    })?,
                Some(outcome) => outcome?,
            }
            append_derived(&mut finished, values);
            let work: usize = partitions.iter().map(|partition| partition.work).sum();
            self.pool.work += work;
            size = (batch.len() * BATCH_WORK / work.max(1)).clamp(FEWEST_KEYS, size * 4);
            std::mem::swap(&mut partitions, &mut finished);
        }
        append_derived(&mut finished, values);
        Ok(())
    }
}

fn append_derived(partitions: &mut [Partition], values: &mut Vec<Value>) {
    for partition in partitions {
        values.extend_from_slice(&partition.rows[partition.seeds..]);
        partition.rows.truncate(partition.seeds);
    }
}
