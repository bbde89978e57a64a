//! Trying the clauses that the [index](crate::eval::index) leaves for a call, in their order.
//! What gives an address gives that of the clause to run, if any may match.

use super::{Alternative, Machine};
use crate::eval::cell::Cell;
use crate::eval::ids::Address;
use crate::eval::index::{Check, FEW, Index, Indexes, Path, Side};
use crate::eval::operand::Run;
use crate::program::Tag;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn candidates(&self, index: &Index) -> Run {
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

    /// Leaves a choice if another may match too.
    #[inline(always)]
    pub(super) fn choose_clause(&mut self, indexes: &Indexes, mut rest: Run) -> Option<Address> {
        loop {
            let (first, others) = indexes.candidates[rest.range()].split_first()?;
            rest.start += 1;
            if others.is_empty() {
                return Some(first.address);
            } else if self.passes(indexes, first.checks) {
                if let Some(rest) = self.first_match(indexes, rest) {
                    self.push_call_choice(Alternative::Clauses(rest));
                }
                return Some(first.address);
            }
        }
    }

    /// `rest` are the candidates of the last choice, whose state has been restored.
    #[inline(always)]
    pub(super) fn retry_clauses(&mut self, indexes: &Indexes, mut rest: Run) -> Address {
        let (index, first) = (
            self.choices.len() - 1,
            indexes.candidates[rest.start as usize],
        );
        (self.cut, rest.start) = (index as u32, rest.start + 1);
        match (
            self.first_match(indexes, rest),
            &mut self.choices[index].alternative,
        ) {
            (Some(rest), Alternative::Clauses(left)) => *left = rest,
            _ => self.drop_choices(index),
        }
        first.address
    }

    /// The candidates from the first one on that may match.
    #[inline(always)]
    fn first_match(&self, indexes: &Indexes, mut rest: Run) -> Option<Run> {
        while rest.start < rest.end {
            if self.passes(indexes, indexes.candidates[rest.start as usize].checks) {
                return Some(rest);
            }
            rest.start += 1;
        }
        None
    }

    #[inline(always)]
    fn passes(&self, indexes: &Indexes, checks: Run) -> bool {
        checks.len() == 0 || self.passes_all(&indexes.checks[checks.range()])
    }

    #[inline(never)]
    fn passes_all(&self, checks: &[Check]) -> bool {
        for check in checks {
            let fails = match *check {
                Check::Key(path, key) => self.key(path).is_some_and(|own| own != key),
                Check::Long(path, number) => self.part(path).is_some_and(|own| {
                    !own.is_var() && self.as_number(own) != self.as_number(number)
                }),
                Check::Guard(test, [left, right]) => match (self.side(left), self.side(right)) {
                    (Some(a), Some(b)) => !test.holds(a.cmp(&b)),
                    _ => false,
                },
                Check::Same(one, other) => match (self.part(one), self.part(other)) {
                    (Some(a), Some(b)) => self.heap.clash(&self.db.store, a, b),
                    _ => false,
                },
                Check::Type(test, path) => self.part(path).is_some_and(|part| {
                    !part.is_var() && matches!(self.inspect(test, part, part), Ok(false))
                }),
                Check::Flat => self.has_compound_argument(),
            };
            if fails {
                return false;
            }
        }
        true
    }

    pub(super) fn has_compound_argument(&self) -> bool {
        (self.arguments().iter()).any(|&own| self.heap.deref(own).is_compound())
    }

    #[inline(always)]
    fn side(&self, side: Side) -> Option<i64> {
        match side {
            Side::Integer(integer) => Some(integer.into()),
            Side::At(path) => self.part(path)?.as_integer(),
        }
    }

    #[inline(always)]
    fn part(&self, path: Path) -> Option<Cell> {
        let argument = self.heap.deref(self.locals[path.argument as usize]);
        let Some(inner) = path.inner else {
            return Some(argument);
        };
        if let Some(at) = argument.as_node() {
            let part = Cell::var(at + 1 + u32::from(inner));
            let is_within = usize::from(inner) < self.heap.cells[at as usize].arity();
            return is_within.then(|| self.heap.deref(part));
        }
        let parts = self.db.store.arguments(argument.as_stored(Tag::Ground)?);
        Some(self.db.store.cell(*parts.get(usize::from(inner))?))
    }

    /// The header or the constant that the call has at a path.
    #[inline(always)]
    pub(super) fn key(&self, path: Path) -> Option<Cell> {
        match self.part(path)? {
            part if part.is_var() => None,
            part => Some(self.heap.header(&self.db.store, part).unwrap_or(part)),
        }
    }
}
