//! Runs a join, a batch at a time, in two phases. First threads read the relations and write what
//! they derive into buffers, one for each shard of the head's set. Then each shard takes in its
//! buffers. Neither phase needs a lock, and the rows come out in the same order on any number of
//! threads.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use smallvec::SmallVec;

use super::order::{Join, Scan, Step};
use super::relation::{Relation, key_of};
use super::rule::Expression;
use super::set::{Keep, Layout, SHARDS, Shard};
use super::{Datalog, Halt, Limits, RelationId};
use crate::budget::Budget;
use crate::eval::code::Test;
use crate::eval::function::Function;
use crate::eval::store::Store;
use crate::logic::Number;
use crate::program::{Tag, Value};

/// The rows that a batch should visit: enough to share out, and few enough to stay in the cache.
const BATCH_WORK: usize = 1 << 17;
/// Threads are started only once a program has shown that it has this much to do.
const WORK_BEFORE_THREADS: usize = 1 << 20;
const PARTS: usize = 8;

type Buffers = [Vec<Value>; SHARDS];

#[derive(Default)]
pub struct Scratch {
    derived: [Buffers; PARTS],
    new: Buffers,
    work: usize,
}

/// `None` where the system has no threads to give.
fn pool(threads: usize) -> Option<&'static ThreadPool> {
    static POOL: OnceLock<Option<ThreadPool>> = OnceLock::new();
    let start = || {
        ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .ok()
            .filter(|pool| pool.current_num_threads() > 1)
    };
    (threads != 1).then(|| POOL.get_or_init(start).as_ref())?
}

impl Datalog {
    pub(super) fn run(
        &mut self,
        join: &Join,
        head: RelationId,
        store: &mut Store,
        limits: Limits,
    ) -> Result<(), Halt> {
        let Some(layout) = self[head].set.as_ref().map(|set| set.layout) else {
            return Ok(());
        };
        let outer = match join.steps.first() {
            Some(Step::Scan(scan)) if scan.index.is_none() => scan.rows.clone(),
            _ => 0..1,
        };
        let (mut start, mut size, mut needs_store) = (outer.start, 64, false);
        while start < outer.end {
            let batch = start..outer.end.min(start + size);
            let is_large = batch.len() >= PARTS
                && self.scratch.work > WORK_BEFORE_THREADS
                && start > outer.start;
            let pool = if is_large { pool(limits.threads) } else { None };
            let Datalog {
                relations, scratch, ..
            } = self;
            scratch.derived.iter_mut().flatten().for_each(Vec::clear);
            let worker = |numbers, out| Worker {
                relations,
                join,
                layout,
                numbers,
                out,
                budget: limits.budget,
                work: 0,
                next_check: 0,
            };
            let outcome = match pool.filter(|_| !needs_store) {
                None => worker(Numbers::Own(store), &mut scratch.derived[0]).run(batch.clone()),
                Some(pool) => pool.install(|| {
                    let edge = |part| batch.start + batch.len() * part / PARTS;
                    let parts = scratch.derived.par_iter_mut().enumerate();
                    parts
                        .map(|(part, out)| {
                            worker(Numbers::Shared(store), out).run(edge(part)..edge(part + 1))
                        })
                        .sum()
                }),
            };
            let work = match outcome {
                Err(Halt::NeedsStore) => {
                    needs_store = true;
                    continue;
                }
                other => other?,
            };
            self.absorb(head, store, pool)?;
            self.scratch.work += work;
            size = (batch.len() * BATCH_WORK / work.max(1)).clamp(1, size * 16);
            start = batch.end;
        }
        Ok(())
    }

    fn absorb(
        &mut self,
        head: RelationId,
        store: &Store,
        pool: Option<&ThreadPool>,
    ) -> Result<(), Halt> {
        let (relation, Scratch { derived, new, .. }) =
            (&mut self.relations[head.0], &mut self.scratch);
        let Some(set) = &mut relation.set else {
            return Ok(());
        };
        let (layout, keep) = (set.layout, set.keep);
        let fill = |(place, (shard, new)): (usize, (&mut Shard, &mut Vec<Value>))| {
            new.clear();
            let mut buffers = derived
                .iter()
                .map(|part| &part[place])
                .filter(|rows| !rows.is_empty());
            buffers
                .try_for_each(|rows| shard.absorb(layout, keep, rows, new, &store.constants))
                .or(Err(Halt::Beyond))
        };
        match pool {
            Some(pool) => pool.install(|| {
                set.shards
                    .par_iter_mut()
                    .zip(new.par_iter_mut())
                    .enumerate()
                    .try_for_each(fill)
            })?,
            None => set
                .shards
                .iter_mut()
                .zip(new.iter_mut())
                .enumerate()
                .try_for_each(fill)?,
        }
        let values = Arc::make_mut(&mut relation.values);
        new.iter().for_each(|rows| values.extend_from_slice(rows));
        relation.in_set = relation.len();
        // Rows are numbered in 32 bits, and an index may hold four times as many numbers.
        if relation.len() >= 1 << 30 {
            Err(Halt::Stopped(crate::budget::Stop::Memory))
        } else {
            Ok(())
        }
    }
}

/// The commonest expressions, without the cost of general numbers.
#[inline]
fn small(expression: &Expression, registers: &[Value]) -> Option<i64> {
    let leaf = |expression: &Expression| match expression {
        Expression::Leaf(leaf) if leaf.tag() == Tag::Slot => registers[leaf.index()].as_small(),
        Expression::Leaf(leaf) => leaf.as_small(),
        Expression::Apply(..) => None,
    };
    match expression {
        Expression::Apply(Function::Add, operands) => {
            Some(leaf(&operands[0])? + leaf(&operands[1])?)
        }
        Expression::Apply(Function::Subtract, operands) => {
            Some(leaf(&operands[0])? - leaf(&operands[1])?)
        }
        other => leaf(other),
    }
}

/// Only a worker that runs alone can give a new large number its value.
enum Numbers<'a> {
    Shared(&'a Store),
    Own(&'a mut Store),
}

struct Worker<'a> {
    relations: &'a [Relation],
    join: &'a Join,
    layout: Layout,
    numbers: Numbers<'a>,
    out: &'a mut Buffers,
    budget: &'a Budget,
    work: usize,
    next_check: usize,
}

impl Worker<'_> {
    /// Gives how many rows it visited.
    fn run(mut self, outer: Range<usize>) -> Result<usize, Halt> {
        let mut registers = self.join.registers.clone();
        match self.join.steps.split_first() {
            Some((Step::Scan(scan), rest)) if scan.index.is_none() => {
                self.visit(scan, outer.map(|row| row as u32), rest, &mut registers)?
            }
            _ => self.steps(&self.join.steps, &mut registers)?,
        }
        Ok(self.work)
    }

    fn store(&self) -> &Store {
        match &self.numbers {
            Numbers::Shared(store) => store,
            Numbers::Own(store) => store,
        }
    }

    #[inline]
    fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work;
        if self.work >= self.next_check {
            self.next_check = self.work + (1 << 16);
            self.budget.check().map_err(Halt::Stopped)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn emit(&mut self, registers: &[Value]) {
        match self.join.head[..] {
            [a, b] => self.emit_row(&[registers[a], registers[b]]),
            [a, b, c] => self.emit_row(&[registers[a], registers[b], registers[c]]),
            ref columns => self.emit_row(&SmallVec::<[Value; 8]>::from_iter(
                columns.iter().map(|&register| registers[register]),
            )),
        }
    }

    #[inline(always)]
    fn emit_row(&mut self, row: &[Value]) {
        self.out[self.layout.shard(row)].extend_from_slice(row);
    }

    #[inline(always)]
    fn visit(
        &mut self,
        scan: &Scan,
        rows: impl ExactSizeIterator<Item = u32>,
        rest: &[Step],
        registers: &mut [Value],
    ) -> Result<(), Halt> {
        // The count sets the next batch's size, so it must not depend on how this one was split.
        self.spend(rows.len())?;
        let relation = &self.relations[scan.relation.0];
        let (values, arity) = (&relation.values[..], relation.arity);
        // The innermost loop of a cycle, such as a triangle: one column against one group of a set.
        if let (
            &[(column, register)],
            [],
            [
                Step::Member {
                    relation,
                    row,
                    is_wanted,
                },
                rest @ ..,
            ],
        ) = (&scan.binds[..], &scan.checks[..], rest)
            && let [first, second] = row[..]
            && (first != register && second == register)
            && let Some(set) = self.relations[relation.0]
                .set
                .as_ref()
                .filter(|set| set.keep == Keep::All)
        {
            let is_partner = set.partners(registers[first]);
            for value in rows
                .map(|row| values[row as usize * arity + column])
                .filter(|&value| is_partner(value) == *is_wanted)
            {
                registers[register] = value;
                self.steps(rest, registers)?;
            }
            return Ok(());
        }
        for row in rows {
            let row = &values[row as usize * arity..][..arity];
            scan.binds
                .iter()
                .for_each(|&(column, register)| registers[register] = row[column]);
            if scan
                .checks
                .iter()
                .all(|&(column, register)| registers[register] == row[column])
            {
                if rest.is_empty() {
                    self.emit(registers)
                } else {
                    self.steps(rest, registers)?
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn indexed<'r>(relation: &'r Relation, scan: &Scan, registers: &[Value]) -> Option<&'r [u32]> {
        let (index, key) = scan.index.as_ref()?;
        let mut rows =
            relation.indexes[*index].rows(key_of(key.iter().map(|&register| registers[register])));
        if rows
            .last()
            .is_some_and(|&last| last as usize >= scan.rows.end)
        {
            rows = &rows[..rows.partition_point(|&row| (row as usize) < scan.rows.end)];
        }
        if scan.rows.start > 0 {
            rows = &rows[rows.partition_point(|&row| (row as usize) < scan.rows.start)..];
        }
        Some(rows)
    }

    fn steps(&mut self, mut steps: &[Step], registers: &mut [Value]) -> Result<(), Halt> {
        while let Some((step, rest)) = steps.split_first() {
            let goes_on = match step {
                Step::Scan(
                    scan @ Scan {
                        sieve: Some((column, register)),
                        ..
                    },
                ) => {
                    let (relation, wanted) =
                        (&self.relations[scan.relation.0], registers[*register]);
                    let values = &relation.values
                        [scan.rows.start * relation.arity..scan.rows.end * relation.arity];
                    let numbered = values
                        .chunks_exact(relation.arity)
                        .zip(scan.rows.start as u32..);
                    let rows: Vec<u32> = numbered
                        .filter(|(row, _)| row[*column] == wanted)
                        .map(|(_, number)| number)
                        .collect();
                    return self.visit(scan, rows.into_iter(), rest, registers);
                }
                Step::Scan(scan) => {
                    return match Worker::indexed(&self.relations[scan.relation.0], scan, registers)
                    {
                        Some(rows) => self.visit(scan, rows.iter().copied(), rest, registers),
                        None => self.visit(
                            scan,
                            scan.rows.clone().map(|row| row as u32),
                            rest,
                            registers,
                        ),
                    };
                }
                Step::Member {
                    relation,
                    row,
                    is_wanted,
                } => {
                    let contains = |row: &[Value]| {
                        self.relations[relation.0]
                            .set
                            .as_ref()
                            .is_some_and(|set| set.contains(row))
                    };
                    *is_wanted
                        == match row[..] {
                            [a, b] => contains(&[registers[a], registers[b]]),
                            ref columns => contains(&SmallVec::<[Value; 8]>::from_iter(
                                columns.iter().map(|&register| registers[register]),
                            )),
                        }
                }
                Step::Between {
                    low,
                    high,
                    result,
                    is_bound: false,
                } => {
                    let (low, high) = registers[*low]
                        .as_small()
                        .zip(registers[*high].as_small())
                        .ok_or(Halt::Beyond)?;
                    for value in (low..=high).filter_map(Value::small) {
                        registers[*result] = value;
                        self.spend(1)?;
                        self.steps(rest, registers)?;
                    }
                    return Ok(());
                }
                Step::Is {
                    result,
                    value,
                    is_bound: false,
                } if let Some(small) = small(value, registers).and_then(Value::small) => {
                    registers[*result] = small;
                    true
                }
                other => self.test(other, registers)?,
            };
            if !goes_on {
                return Ok(());
            }
            steps = rest;
        }
        self.emit(registers);
        Ok(())
    }

    #[inline(never)]
    fn test(&mut self, step: &Step, registers: &mut [Value]) -> Result<bool, Halt> {
        Ok(match *step {
            Step::Absent(ref scan) => {
                let relation = &self.relations[scan.relation.0];
                let agrees = |&row: &u32| {
                    scan.checks
                        .iter()
                        .all(|&(column, register)| registers[register] == relation.row(row)[column])
                };
                Worker::indexed(relation, scan, registers)
                    .map_or(scan.rows.is_empty(), |rows| !rows.iter().any(agrees))
            }
            Step::Compare(test, ref left, ref right) => test.holds(
                self.evaluate(left, registers)?
                    .cmp(&self.evaluate(right, registers)?),
            ),
            Step::Is {
                result,
                ref value,
                is_bound,
            } => {
                let number = self.evaluate(value, registers)?;
                let value = match (number.to_i64().and_then(Value::small), &mut self.numbers) {
                    (Some(small), _) => small,
                    (None, Numbers::Own(store)) => store.constants.number(number),
                    (None, Numbers::Shared(store)) => store
                        .constants
                        .known_number(&number)
                        .ok_or(Halt::NeedsStore)?,
                };
                if !is_bound {
                    registers[result] = value;
                }
                registers[result] == value
            }
            Step::Copy { from, to } => {
                registers[to] = registers[from];
                true
            }
            Step::Order(test @ (Test::Equal | Test::Unequal), left, right) => {
                (registers[left] == registers[right]) == (test == Test::Equal)
            }
            Step::Order(test, left, right) => {
                test.holds(self.store().compare(registers[left], registers[right]))
            }
            Step::Between {
                low, high, result, ..
            } => {
                let [low, high, value] =
                    [low, high, result].map(|register| registers[register].as_small());
                (low.ok_or(Halt::Beyond)?..=high.ok_or(Halt::Beyond)?)
                    .contains(&value.ok_or(Halt::Beyond)?)
            }
            Step::Scan(_) | Step::Member { .. } => true,
        })
    }

    /// An error is left for the machine to meet, and to report at its place.
    #[inline]
    fn evaluate(&self, expression: &Expression, registers: &[Value]) -> Result<Number, Halt> {
        match expression {
            Expression::Leaf(leaf) => {
                let value = if leaf.tag() == Tag::Slot {
                    registers[leaf.index()]
                } else {
                    *leaf
                };
                self.store().constants.as_number(value).ok_or(Halt::Beyond)
            }
            Expression::Apply(function, operands) => function
                .apply(
                    &self.evaluate(&operands[0], registers)?,
                    &self.evaluate(&operands[1], registers)?,
                )
                .or(Err(Halt::Beyond)),
        }
    }
}
