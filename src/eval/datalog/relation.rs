//! A relation is its rows in the order in which they came, so "new since" is a range of row
//! numbers. Indexes are made when first needed, and catch up with the rows when next needed.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::Halt;
use super::index::{Columns, Index, key_of};
use super::layout::Keep;
use super::pool::Pool;
use super::set::RowSet;
use crate::budget::Stop;
use crate::program::Value;

/// How many rows are sifted at a time: few enough for their entries to stay in the cache.
const SIFTED_ROWS: usize = 1024;

/// The number of a row that is known to be there, and whose values the caller has.
const PRESENT: u32 = u32::MAX;

#[derive(Default)]
pub struct Relation {
    pub arity: usize,
    pub values: Arc<Vec<Value>>,
    pub indexes: Vec<Index>,
    /// Holds the first `in_set` rows. Facts as they were loaded need none until they are probed.
    pub set: Option<RowSet>,
    pub in_set: usize,
    /// How often it has been read through for want of an index.
    pub scans: usize,
}

/// The rows that may agree with a call. It stays good as the relation grows.
#[derive(Clone, Copy)]
pub struct Matches {
    index: Option<u16>,
    next: u32,
    end: u32,
}

impl Matches {
    fn run(next: u32, end: u32) -> Matches {
        Matches {
            index: None,
            next,
            end,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.next == self.end
    }
}

impl Relation {
    #[inline]
    pub fn len(&self) -> usize {
        self.values.len() / self.arity.max(1)
    }

    #[inline]
    pub fn row(&self, row: u32) -> &[Value] {
        let start = row as usize * self.arity;
        self.values
            .get(start..start + self.arity)
            .unwrap_or_default()
    }

    #[inline]
    pub fn rows(&self, rows: Range<usize>) -> &[Value] {
        &self.values[rows.start * self.arity..rows.end * self.arity]
    }

    pub fn find_index(&self, columns: &[usize]) -> Option<usize> {
        self.indexes
            .iter()
            .position(|index| *index.columns == *columns)
    }

    /// Whether `lookups` look-ups are better done by reading every row. That suits a fact that is
    /// added to a large result.
    pub fn is_better_scanned(&self, columns: &[usize], lookups: f64) -> bool {
        lookups <= 2.0
            && self.len() > 50_000
            && !self.is_often_scanned()
            && self.find_index(columns).is_none()
    }

    /// Whether an index is likely to pay, whatever it costs now.
    pub fn is_often_scanned(&self) -> bool {
        self.scans >= 16
    }

    /// The number of an index that is up to date.
    pub fn index(&mut self, columns: &[usize]) -> usize {
        let number = self.find_index(columns).unwrap_or_else(|| {
            self.indexes.push(Index::new(columns));
            self.indexes.len() - 1
        });
        self.indexes[number].catch_up(&self.values, self.arity);
        number
    }

    pub fn complete_set(&mut self) {
        let set = self
            .set
            .get_or_insert_with(|| RowSet::new(self.arity, Keep::All));
        for row in self.values[self.in_set * self.arity..].chunks_exact(self.arity) {
            set.insert(row);
        }
        self.in_set = self.len();
    }

    /// For rows that the set has taken in itself.
    pub(super) fn mark_all_in_set(&mut self) -> Result<(), Halt> {
        self.in_set = self.len();
        // Rows are numbered in 32 bits, and an index may hold four times as many numbers.
        (self.in_set < 1 << 30)
            .then_some(())
            .ok_or(Halt::Stopped(Stop::Memory))
    }

    /// Whether it keeps only the best of some rows.
    pub fn is_selective(&self) -> bool {
        self.set.as_ref().is_some_and(|set| set.keep != Keep::All)
    }

    /// Drops the rows from `start` on that a better one has replaced.
    pub fn drop_superseded(&mut self, start: usize, pool: &Pool) {
        let Some(set) = self.set.as_ref().filter(|_| self.is_selective()) else {
            return;
        };
        let arity = self.arity;
        self.indexes
            .iter_mut()
            .for_each(|index| index.forget(start, &self.values, arity));
        let (values, step) = (Arc::make_mut(&mut self.values), SIFTED_ROWS * arity);
        let (new, sift) = (&mut values[start * arity..], |rows| set.sift(rows));
        let lengths: Vec<usize> = match pool.get().filter(|_| new.len() > 8 * step) {
            Some(pool) => pool.install(|| new.par_chunks_mut(step).map(sift).collect()),
            None => new.chunks_mut(step).map(sift).collect(),
        };
        let mut kept = start * arity;
        for (at, length) in (kept..).step_by(step).zip(lengths) {
            values.copy_within(at..at + length, kept);
            kept += length;
        }
        values.truncate(kept);
        self.in_set = self.len();
    }

    pub fn matches(&mut self, known: &[Option<Value>]) -> Matches {
        let columns: Columns = (0..known.len())
            .filter(|&column| known[column].is_some())
            .collect();
        let values: SmallVec<[Value; 6]> = known.iter().flatten().copied().collect();
        if columns.is_empty() {
            return Matches::run(0, self.len() as u32);
        }
        if let Some(set) = self
            .set
            .as_ref()
            .filter(|_| columns.len() == self.arity && self.in_set == self.len())
        {
            return Matches::run(PRESENT, PRESENT.wrapping_add(set.contains(&values).into()));
        }
        if self.is_better_scanned(&columns, 1.0)
            && let Some(matches) = self.scan(&columns, &values)
        {
            return matches;
        }
        let index = self.index(&columns);
        let offsets = self.indexes[index].offsets(key_of(values.into_iter()));
        Matches {
            index: Some(index as u16),
            next: offsets.start as u32,
            end: offsets.end as u32,
        }
    }

    /// The rows from the first match to the last, unless most of them do not match.
    fn scan(&mut self, columns: &[usize], wanted: &[Value]) -> Option<Matches> {
        self.scans += 1;
        let agrees = |row: &[Value]| {
            columns
                .iter()
                .zip(wanted)
                .all(|(&column, value)| row[column] == *value)
        };
        let rows = self.values.chunks_exact(self.arity).zip(0..);
        let (mut first, mut end, mut count) = (None, 0, 0);
        for (_, number) in rows.filter(|(row, _)| row[columns[0]] == wanted[0] && agrees(row)) {
            (first, end, count) = (first.or(Some(number)), number + 1, count + 1);
        }
        let next = first.unwrap_or(0);
        ((end - next) / 4 <= count).then_some(Matches::run(next, end))
    }

    #[inline]
    pub fn next_match(&self, matches: &mut Matches) -> Option<u32> {
        let offset = (!matches.is_empty()).then_some(matches.next)?;
        matches.next = offset.wrapping_add(1);
        Some(matches.index.map_or(offset, |index| {
            self.indexes[usize::from(index)].row_at(offset as usize)
        }))
    }

    pub fn count(&self, mut matches: Matches, known: &[Option<Value>]) -> usize {
        if known.iter().all(Option::is_none) {
            return self.len();
        }
        let agrees = |&row: &u32| {
            self.row(row)
                .iter()
                .zip(known)
                .all(|(value, known)| known.is_none_or(|known| known == *value))
        };
        std::iter::from_fn(|| self.next_match(&mut matches))
            .filter(agrees)
            .count()
    }
}
