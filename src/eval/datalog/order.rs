//! Chooses the order of a join, afresh each time that a rule is applied, from the sizes that its
//! relations then have.

use std::ops::Range;

use super::index::Columns;
use super::rule::{Atom, Bound, Compound, Expression, Literal, Rule};
use super::{Datalog, RelationId};
use crate::program::core::Test;
use crate::program::{Tag, Value};

/// What indexing a row costs, against reading one.
const INDEXING_COST: f64 = 3.0;

pub type Register = usize;

pub enum Step {
    Scan(Scan),
    /// Goes on only if the scan finds nothing.
    Absent(Scan),
    Member {
        relation: RelationId,
        row: Columns,
        is_wanted: bool,
    },
    Compare(Test, Expression, Expression),
    Is {
        result: Register,
        value: Expression,
        is_bound: bool,
    },
    Copy {
        from: Register,
        to: Register,
    },
    Order(Test, Register, Register),
    /// Takes a compound apart. Each part is put in its register, or else compared with that.
    Match {
        whole: Register,
        name: Value,
        parts: Vec<(Register, bool)>,
    },
    Build {
        whole: Register,
        name: Value,
        parts: Columns,
    },
    Between {
        low: Register,
        high: Register,
        result: Register,
        is_bound: bool,
    },
}

pub struct Scan {
    pub relation: RelationId,
    pub rows: Range<usize>,
    /// An index, and the registers that make its key.
    pub index: Option<(usize, Columns)>,
    /// In place of an index: a column to look through, for the value of a register.
    pub sieve: Option<(usize, Register)>,
    /// Columns with their registers: first those to set, and then those to compare.
    pub binds: Vec<(usize, Register)>,
    pub checks: Vec<(usize, Register)>,
}

impl Scan {
    #[inline(always)]
    pub fn bind(&self, row: &[Value], registers: &mut [Value]) {
        for &(column, register) in &self.binds {
            registers[register] = row[column];
        }
    }
}

/// A rule ready to run. Its registers are its slots, and then its constants.
pub struct Join {
    pub steps: Vec<Step>,
    pub registers: Vec<Value>,
    pub head: Columns,
}

impl Join {
    /// The first step, if it reads through rows that can be shared out.
    pub fn outer(&self) -> Option<&Scan> {
        match self.steps.first() {
            Some(Step::Scan(scan)) if scan.index.is_none() => Some(scan),
            _ => None,
        }
    }

    fn compound(&mut self, compound: &Compound, bound: &Bound) -> Step {
        let (whole, name) = (self.register(compound.whole), compound.name);
        let parts = self.registers(compound.parts.iter().copied());
        if !bound.has(compound.whole) {
            return Step::Build { whole, name, parts };
        }
        let is_new =
            |at: usize| !bound.has(compound.parts[at]) && !parts[..at].contains(&parts[at]);
        let parts = (0..parts.len()).map(|at| (parts[at], is_new(at))).collect();
        Step::Match { whole, name, parts }
    }

    fn register(&mut self, argument: Value) -> Register {
        if argument.tag() == Tag::Slot {
            return argument.index();
        }
        self.registers.push(argument);
        self.registers.len() - 1
    }

    fn registers(&mut self, arguments: impl IntoIterator<Item = Value>) -> Columns {
        arguments
            .into_iter()
            .map(|argument| self.register(argument))
            .collect()
    }
}

fn bound_columns(atom: &Atom<RelationId>, bound: &Bound) -> Columns {
    (0..atom.arguments.len())
        .filter(|&column| bound.has(atom.arguments[column]))
        .collect()
}

impl Datalog {
    /// `ranges` gives the rows that each literal is to read.
    pub(super) fn join(&mut self, rule: &Rule<RelationId>, ranges: &[Range<usize>]) -> Join {
        let all = rule.all_bound();
        let atoms =
            (0..rule.body.len()).filter(|&index| matches!(rule.body[index], Literal::Holds(_)));
        let orders = atoms
            .map(Some)
            .chain([None])
            .map(|first| self.order(rule, ranges, first, &all));
        let (_, order) = orders
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap_or_default();

        let mut join = Join {
            steps: Vec::new(),
            registers: vec![Value::NONE; rule.slots],
            head: Columns::new(),
        };
        let mut bound = Bound(vec![false; rule.slots]);
        for index in order {
            let step = match rule.body[index].clone() {
                Literal::Holds(atom) => {
                    self.read(&atom, ranges[index].clone(), &bound, true, &mut join)
                }
                Literal::Fails(atom) => self.read(
                    &atom,
                    0..self[atom.predicate].len(),
                    &bound,
                    false,
                    &mut join,
                ),
                Literal::Compare(test, left, right) => Step::Compare(test, left, right),
                Literal::Is(result, value) => Step::Is {
                    result: join.register(result),
                    value,
                    is_bound: bound.has(result),
                },
                Literal::Same(to, from) | Literal::Same(from, to) if !bound.has(to) => Step::Copy {
                    from: join.register(from),
                    to: join.register(to),
                },
                Literal::Compound(compound) => join.compound(&compound, &bound),
                Literal::Same(left, right) => {
                    Step::Order(Test::Equal, join.register(left), join.register(right))
                }
                Literal::Order(test, left, right) => {
                    Step::Order(test, join.register(left), join.register(right))
                }
                Literal::Between(low, high, result) => Step::Between {
                    low: join.register(low),
                    high: join.register(high),
                    result: join.register(result),
                    is_bound: bound.has(result),
                },
            };
            join.steps.push(step);
            bound.run(&rule.body[index]);
        }
        // Joining every old row with a few new ones costs about as much as four scans.
        if let Some(outer) = join.outer().filter(|outer| outer.rows.start == 0)
            && ranges.iter().any(|range| range.start > 0)
        {
            self[outer.relation].scans += 4;
        }
        join.head = join.registers(rule.head.arguments.iter().copied());
        join
    }

    /// A greedy order, with its cost. The rows of the result cost the same in every order.
    fn order(
        &self,
        rule: &Rule<RelationId>,
        ranges: &[Range<usize>],
        mut first: Option<usize>,
        all: &Bound,
    ) -> (f64, Vec<usize>) {
        let (mut bound, mut rest, mut order) = (
            Bound(vec![false; rule.slots]),
            Vec::from_iter(0..rule.body.len()),
            Vec::new(),
        );
        let (mut cost, mut rows, mut before_last) = (0.0, 1.0, bound.clone());
        while !rest.is_empty() {
            let estimate = |index: usize| match &rule.body[index] {
                Literal::Holds(atom) => {
                    let (fanout, setup) = self.estimate(atom, &ranges[index], &bound);
                    // Only the first relation's rows are shared out, so new rows belong there.
                    if ranges[index].start > 0 && !order.is_empty() {
                        return Some((fanout, setup + ranges[index].len() as f64 * INDEXING_COST));
                    }
                    let relation = &self[atom.predicate];
                    let is_cheap = relation.is_often_scanned()
                        || order.len() == 1
                            && relation.is_better_scanned(&bound_columns(atom, &bound), rows);
                    Some((fanout, if is_cheap { setup / 20.0 } else { setup }))
                }
                literal if !bound.allows(literal, all) => None,
                Literal::Between(_, _, result) if !bound.has(*result) => Some((100.0, 0.0)),
                _ => Some((0.0, 0.0)),
            };
            let wanted = first.take();
            let candidates = rest
                .iter()
                .enumerate()
                .filter(|(_, index)| wanted.is_none_or(|wanted| wanted == **index));
            let weighed = candidates.filter_map(|(at, &index)| Some((at, estimate(index)?)));
            let Some((at, (fanout, setup))) = weighed.min_by(|a, b| a.1.0.total_cmp(&b.1.0)) else {
                break;
            };
            // A set is probed much faster while the first column stays the same.
            let jumps_about = |atom: &Atom<_>| {
                !before_last.has(atom.arguments[0])
                    && atom.arguments.iter().all(|&argument| bound.has(argument))
            };
            cost += if matches!(&rule.body[rest[at]], Literal::Holds(atom) if jumps_about(atom)) {
                2.0 * rows
            } else {
                0.0
            };
            before_last = bound.clone();
            cost += rows + setup + if order.is_empty() { fanout } else { 0.0 };
            rows *= if fanout > 0.0 { fanout } else { 1.0 };
            order.push(rest.remove(at));
            bound.run(&rule.body[order[order.len() - 1]]);
        }
        (cost, order)
    }

    /// How many rows one look-up gives, and what must be done before the first.
    fn estimate(&self, atom: &Atom<RelationId>, range: &Range<usize>, bound: &Bound) -> (f64, f64) {
        let (relation, columns, count) = (
            &self[atom.predicate],
            bound_columns(atom, bound),
            range.len() as f64,
        );
        if columns.is_empty() {
            return (count, 0.0);
        } else if columns.len() == relation.arity && range.start == 0 {
            return (
                0.5,
                (relation.len() - relation.in_set) as f64 * INDEXING_COST,
            );
        }
        let index = relation
            .find_index(&columns)
            .map(|index| &relation.indexes[index])
            .filter(|index| index.covered * 4 > relation.len());
        let share = columns.len() as f64 / relation.arity as f64;
        let keys = index.map_or((relation.len() as f64).powf(share.max(0.7)), |index| {
            index.keys as f64
        });
        (
            count / keys.max(1.0),
            (relation.len() - index.map_or(0, |index| index.covered)) as f64 * INDEXING_COST,
        )
    }

    fn read(
        &mut self,
        atom: &Atom<RelationId>,
        rows: Range<usize>,
        bound: &Bound,
        is_wanted: bool,
        join: &mut Join,
    ) -> Step {
        let (relation, columns) = (atom.predicate, bound_columns(atom, bound));
        let registers = join.registers(atom.arguments.iter().copied());
        // Reading newer rows than the range asks for only derives something sooner.
        if columns.len() == registers.len() && rows.start == 0 {
            self[relation].complete_set();
            return Step::Member {
                relation,
                row: registers,
                is_wanted,
            };
        }
        let is_scanned = match &join.steps[..] {
            [Step::Scan(outer)] if is_wanted && !columns.is_empty() => {
                self[relation].is_better_scanned(&columns, outer.rows.len() as f64)
            }
            _ => false,
        };
        self[relation].scans += usize::from(is_scanned);
        let is_indexed =
            !columns.is_empty() && !is_scanned && (!join.steps.is_empty() || rows.start == 0);
        let index = is_indexed.then(|| {
            (
                self[relation].index(&columns),
                columns.iter().map(|&column| registers[column]).collect(),
            )
        });
        let is_new = |&(column, register): &(usize, Register)| {
            !columns.contains(&column) && !registers[..column].contains(&register)
        };
        let (binds, mut checks): (Vec<_>, Vec<_>) =
            registers.iter().copied().enumerate().partition(is_new);
        if is_indexed && columns.len() == 1 {
            checks.retain(|check| check.0 != columns[0]);
        }
        let sieve = columns
            .first()
            .filter(|_| is_scanned)
            .map(|&column| (column, registers[column]));
        let scan = Scan {
            relation,
            rows,
            index,
            sieve,
            binds,
            checks,
        };
        if is_wanted {
            Step::Scan(scan)
        } else {
            Step::Absent(scan)
        }
    }
}
