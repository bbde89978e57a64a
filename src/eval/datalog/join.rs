//! Runs the steps of a join over some rows of its first relation, and writes what it derives into
//! buffers, one for each shard of the head's set.

use std::slice::ChunksExact;

use smallvec::SmallVec;

use super::Halt;
use super::index::{Rows, key_of};
use super::layout::{Keep, Layout, SHARDS};
use super::order::{Join, Register, Scan, Step};
use super::relation::Relation;
use super::rule::Expression;
use crate::budget::Budget;
use crate::eval::store::Store;
use crate::logic::Number;
use crate::program::core::{Function, Test};
use crate::program::{Tag, Value};

/// A relation of more rows than this does not stay in the cache.
const CACHED_ROWS: usize = 1 << 17;
/// For how many rows of the first relation memory is read ahead.
const ROWS_AHEAD: usize = 128;

pub type Buffers = [Vec<Value>; SHARDS];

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

/// Short rows are arrays, so that the loops over their columns are unrolled.
#[inline(always)]
fn with_row<T>(columns: &[Register], registers: &[Value], task: impl FnOnce(&[Value]) -> T) -> T {
    match *columns {
        [a, b] => task(&[registers[a], registers[b]]),
        [a, b, c] => task(&[registers[a], registers[b], registers[c]]),
        _ => task(&SmallVec::<[Value; 8]>::from_iter(
            columns.iter().map(|&register| registers[register]),
        )),
    }
}

/// Only a worker that runs alone can give a new large number or a new compound its value.
pub enum Terms<'a> {
    Shared(&'a Store),
    Own(&'a mut Store),
}

impl Terms<'_> {
    pub fn store(&self) -> &Store {
        match self {
            Terms::Shared(store) => store,
            Terms::Own(store) => store,
        }
    }

    /// The same, for a shorter time.
    pub fn again(&mut self) -> Terms<'_> {
        match self {
            Terms::Shared(store) => Terms::Shared(store),
            Terms::Own(store) => Terms::Own(store),
        }
    }
}

/// What all the workers of a join share.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub relations: &'a [Relation],
    pub join: &'a Join,
    pub layout: Layout,
    pub keep: Keep,
    pub budget: &'a Budget,
}

pub struct Worker<'a> {
    task: Task<'a>,
    terms: Terms<'a>,
    out: &'a mut Buffers,
    work: usize,
    next_check: usize,
}

impl<'a> Worker<'a> {
    pub fn new(task: Task<'a>, terms: Terms<'a>, out: &'a mut Buffers) -> Worker<'a> {
        Worker {
            task,
            terms,
            out,
            work: 0,
            next_check: 0,
        }
    }

    /// Takes rows for the [outer scan](Join::outer), and gives how many it visited in all.
    pub fn run(mut self, outer: &[Value]) -> Result<usize, Halt> {
        let (join, mut registers) = (self.task.join, self.task.join.registers.clone());
        let Some(scan) = join.outer() else {
            return self.steps(&join.steps, &mut registers).map(|()| self.work);
        };
        let (arity, rest) = (self.task.relations[scan.relation.0].arity, &join.steps[1..]);
        for values in outer.chunks(ROWS_AHEAD * arity) {
            self.read_ahead(scan, values.chunks_exact(arity), rest, &mut registers);
            self.visit(scan, values.chunks_exact(arity), rest, &mut registers)?;
        }
        Ok(self.work)
    }

    /// Brings what each row will first look up into the cache, as `Group::touch` explains.
    fn read_ahead(
        &self,
        outer: &Scan,
        rows: ChunksExact<Value>,
        rest: &[Step],
        registers: &mut [Value],
    ) {
        let probes = rest.iter().map_while(|step| match step {
            Step::Scan(Scan { relation, .. }) | Step::Member { relation, .. } => {
                Some((&self.task.relations[relation.0], step))
            }
            _ => None,
        });
        let is_large = |relation: &Relation| relation.len() > CACHED_ROWS;
        // A test against a small set binds nothing, so it is no hindrance.
        let mut probes = probes
            .skip_while(|(probed, step)| !is_large(probed) && matches!(step, Step::Member { .. }));
        let Some((probed, step)) = probes.next().filter(|(probed, _)| is_large(probed)) else {
            return;
        };
        let mut touched = 0;
        for row in rows {
            outer.bind(row, registers);
            touched ^= match (step, &probed.set) {
                (
                    Step::Scan(Scan {
                        index: Some((index, key)),
                        ..
                    }),
                    _,
                ) => {
                    let key = key_of(key.iter().map(|&register| registers[register]));
                    let mut found = probed.indexes[*index].rows(key).numbers();
                    let touch = |row: Option<u32>| row.map_or(0, |row| probed.row(row)[0].bits());
                    touch(found.next()) ^ touch(found.next_back())
                }
                (Step::Member { row, .. }, Some(set)) => {
                    with_row(row, registers, |row| set.touch(row))
                }
                _ => return,
            };
        }
        std::hint::black_box(touched);
    }

    #[inline]
    fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work;
        if self.work >= self.next_check {
            self.next_check = self.work + (1 << 16);
            self.task.budget.check().map_err(Halt::Stopped)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn emit(&mut self, registers: &[Value]) {
        with_row(
            &self.task.join.head,
            registers,
            #[inline(always)]
            |row| self.emit_row(row),
        );
    }

    /// Emits a pair for each value of one register.
    #[inline(always)]
    fn emit_pairs(
        &mut self,
        head: [Register; 2],
        register: Register,
        values: impl Iterator<Item = Value>,
        registers: &[Value],
    ) {
        let [first, second] = head.map(|register| registers[register]);
        match head.map(|column| column == register) {
            [false, true] => self.out[self.task.layout.shard(&[first])]
                .extend(values.flat_map(|value| [first, value])),
            [true, false] => values.for_each(|value| self.emit_row(&[value, second])),
            [true, true] => values.for_each(|value| self.emit_row(&[value, value])),
            [false, false] => values.take(1).for_each(|_| self.emit_row(&[first, second])),
        }
    }

    #[inline(always)]
    fn emit_row(&mut self, row: &[Value]) {
        self.out[self.task.layout.shard(row)].extend_from_slice(row);
    }

    #[inline(always)]
    fn visit<'r>(
        &mut self,
        scan: &Scan,
        rows: impl ExactSizeIterator<Item = &'r [Value]>,
        rest: &[Step],
        registers: &mut [Value],
    ) -> Result<(), Halt> {
        // The count sets the next batch's size, so it must not depend on how this one was split.
        self.spend(rows.len())?;
        if let (&[(column, register)], [], [], &[first, second]) = (
            &scan.binds[..],
            &scan.checks[..],
            rest,
            &self.task.join.head[..],
        ) {
            let column = rows.map(|row| row[column]);
            self.emit_pairs([first, second], register, column, registers);
            return Ok(());
        }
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
            && let Some(set) = self.task.relations[relation.0]
                .set
                .as_ref()
                .filter(|set| set.keep == Keep::All)
        {
            let is_partner = set.partners(registers[first]);
            for value in rows
                .map(|row| row[column])
                .filter(|&value| is_partner(value) == *is_wanted)
            {
                registers[register] = value;
                self.steps(rest, registers)?;
            }
            return Ok(());
        }
        for row in rows {
            scan.bind(row, registers);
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
    fn indexed<'r>(relation: &'r Relation, scan: &Scan, registers: &[Value]) -> Option<Rows<'r>> {
        let (index, key) = scan.index.as_ref()?;
        let key = key_of(key.iter().map(|&register| registers[register]));
        Some(relation.indexes[*index].rows(key).within(&scan.rows))
    }

    #[inline(never)]
    fn read_through(
        &mut self,
        scan: &Scan,
        rest: &[Step],
        registers: &mut [Value],
    ) -> Result<(), Halt> {
        let relation = &self.task.relations[scan.relation.0];
        let rows = relation
            .rows(scan.rows.clone())
            .chunks_exact(relation.arity);
        let Some((column, register)) = scan.sieve else {
            return self.visit(scan, rows, rest, registers);
        };
        let rows = Vec::from_iter(rows.filter(|row| row[column] == registers[register]));
        self.visit(scan, rows.into_iter(), rest, registers)
    }

    fn steps(&mut self, mut steps: &[Step], registers: &mut [Value]) -> Result<(), Halt> {
        while let Some((step, rest)) = steps.split_first() {
            let goes_on = match step {
                Step::Scan(scan) => {
                    let relation = &self.task.relations[scan.relation.0];
                    let (values, arity) = (&relation.values[..], relation.arity);
                    return match Worker::indexed(relation, scan, registers) {
                        None => self.read_through(scan, rest, registers),
                        Some(Rows::Run(run)) => {
                            let rows = run.map(|row| &values[row * arity..][..arity]);
                            self.visit(scan, rows, rest, registers)
                        }
                        Some(Rows::Listed(rows)) => {
                            let rows = rows
                                .iter()
                                .map(|&row| &values[row as usize * arity..][..arity]);
                            self.visit(scan, rows, rest, registers)
                        }
                    };
                }
                Step::Member {
                    relation,
                    row,
                    is_wanted,
                } => {
                    let contains = |row: &[Value]| {
                        self.task.relations[relation.0]
                            .set
                            .as_ref()
                            .is_some_and(|set| set.contains(row))
                    };
                    *is_wanted == with_row(row, registers, contains)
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
                let relation = &self.task.relations[scan.relation.0];
                let agrees = |row: u32| {
                    scan.checks
                        .iter()
                        .all(|&(column, register)| registers[register] == relation.row(row)[column])
                };
                Worker::indexed(relation, scan, registers)
                    .map_or(scan.rows.is_empty(), |rows| !rows.numbers().any(agrees))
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
                let value = match (number.to_i64().and_then(Value::small), &mut self.terms) {
                    (Some(small), _) => small,
                    (None, Terms::Own(store)) => store.constants.number(number),
                    (None, Terms::Shared(store)) => store
                        .constants
                        .known_number(&number)
                        .ok_or(Halt::NeedsStore)?,
                };
                if !is_bound {
                    registers[result] = value;
                }
                registers[result] == value
            }
            Step::Match {
                whole,
                name,
                ref parts,
            } => match self.terms.store().as_compound(registers[whole]) {
                Some((own, values)) if (own, values.len()) == (name, parts.len()) => parts
                    .iter()
                    .zip(values)
                    .all(|(&(register, is_new), &value)| {
                        if is_new {
                            registers[register] = value;
                        }
                        registers[register] == value
                    }),
                _ => false,
            },
            Step::Build {
                whole,
                name,
                ref parts,
            } => {
                registers[whole] = with_row(parts, registers, |parts| match &mut self.terms {
                    Terms::Own(store) => Ok(store.compound(name, parts)),
                    Terms::Shared(store) => {
                        store.known_compound(name, parts).ok_or(Halt::NeedsStore)
                    }
                })?;
                true
            }
            Step::Copy { from, to } => {
                registers[to] = registers[from];
                true
            }
            Step::Order(test @ (Test::Equal | Test::Unequal), left, right) => {
                (registers[left] == registers[right]) == (test == Test::Equal)
            }
            Step::Order(test, left, right) => test.holds(
                self.terms
                    .store()
                    .compare(registers[left], registers[right]),
            ),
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

    /// An error is left for the machine to meet, and to report with its span.
    #[inline]
    fn evaluate(&self, expression: &Expression, registers: &[Value]) -> Result<Number, Halt> {
        match expression {
            Expression::Leaf(leaf) => {
                let value = if leaf.tag() == Tag::Slot {
                    registers[leaf.index()]
                } else {
                    *leaf
                };
                self.terms
                    .store()
                    .constants
                    .as_number(value)
                    .ok_or(Halt::Beyond)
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
