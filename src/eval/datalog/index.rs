//! The numbers of a relation's rows with each key, in order, side by side in one array.

use std::ops::Range;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::direct_address::DirectAddressing;
use crate::program::Value;

pub type Columns = SmallVec<[usize; 4]>;

/// One value is its own key. Several may share a key with others, so rows are always checked.
#[inline]
pub fn key_of(values: impl Iterator<Item = Value>) -> u32 {
    values.fold(0_u32, |key, value| {
        key.wrapping_mul(0x9E37_79B1).rotate_left(13) ^ value.bits()
    })
}

#[inline]
pub fn spread(key: u32) -> u64 {
    let product = u64::from(key).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    product ^ product >> 32
}

/// A group that outgrows its room moves to the end of `rows`, and its old copy stays as it was.
#[derive(Default)]
pub struct Index {
    pub columns: Columns,
    groups: Directory,
    /// Rows that came grouped need no list: each offset below this is the number of its own row.
    unlisted: usize,
    /// The rows at the offsets from `unlisted` on.
    rows: Vec<u32>,
    /// Groups that start below this have no room to spare. The others have up to a power of two.
    packed: u32,
    pub covered: usize,
    pub keys: usize,
}

/// Row numbers, in order.
pub enum Rows<'a> {
    Run(Range<usize>),
    Listed(&'a [u32]),
}

impl Rows<'_> {
    #[inline(always)]
    pub fn within(self, range: &Range<usize>) -> Self {
        match self {
            Rows::Run(run) => {
                let end = run.end.min(range.end);
                Rows::Run(run.start.max(range.start).min(end)..end)
            }
            Rows::Listed(mut rows) => {
                if rows.last().is_some_and(|&last| last as usize >= range.end) {
                    rows = &rows[..rows.partition_point(|&row| (row as usize) < range.end)];
                }
                if range.start > 0 {
                    rows = &rows[rows.partition_point(|&row| (row as usize) < range.start)..];
                }
                Rows::Listed(rows)
            }
        }
    }

    #[inline(always)]
    pub fn numbers(self) -> impl DoubleEndedIterator<Item = u32> {
        let (run, listed) = match self {
            Rows::Run(run) => (run.start as u32..run.end as u32, &[][..]),
            Rows::Listed(rows) => (0..0, rows),
        };
        run.chain(listed.iter().copied())
    }
}

#[derive(Clone, Copy, Default)]
struct Group {
    start: u32,
    len: u32,
}

impl Group {
    #[inline]
    fn offsets(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

/// Atoms are numbered as they come, so most keys lie close together and need no hashing.
#[derive(Default)]
struct Directory {
    /// One for each slot that is addressed directly.
    dense: Vec<Group>,
    addressing: DirectAddressing,
    others: HashTable<(u32, Group)>,
}

impl Directory {
    fn suited_to(keys: impl ExactSizeIterator<Item = u32> + Clone) -> Directory {
        let (count, (addressing, span)) = (keys.len(), DirectAddressing::of(keys));
        let slots = addressing.slots_in(span) as usize + 1;
        Directory {
            dense: vec![Group::default(); if slots <= 4 * count { slots } else { 0 }],
            addressing,
            others: HashTable::new(),
        }
    }

    #[inline]
    fn get(&self, key: u32) -> Group {
        let other = || Some(&self.others.find(spread(key), |entry| entry.0 == key)?.1);
        let group = self
            .dense
            .get(self.addressing.slot(key) as usize)
            .or_else(other);
        group.copied().unwrap_or_default()
    }

    #[inline(always)]
    fn entry(&mut self, key: u32) -> &mut Group {
        let slot = self.addressing.slot(key) as usize;
        self.dense.get_mut(slot).unwrap_or_else(|| {
            let entry =
                (self.others).entry(spread(key), |entry| entry.0 == key, |entry| spread(entry.0));
            &mut entry.or_insert((key, Group::default())).into_mut().1
        })
    }
}

impl Index {
    pub fn new(columns: &[usize]) -> Index {
        Index {
            columns: columns.into(),
            ..Index::default()
        }
    }

    /// Where the rows with this key are, for [`Index::row_at`]. They stay there as the index grows.
    #[inline]
    pub fn offsets(&self, key: u32) -> Range<usize> {
        self.groups.get(key).offsets()
    }

    #[inline]
    pub fn row_at(&self, offset: usize) -> u32 {
        (offset.checked_sub(self.unlisted)).map_or(offset as u32, |at| self.rows[at])
    }

    #[inline(always)]
    pub fn rows(&self, key: u32) -> Rows<'_> {
        let offsets = self.offsets(key);
        match offsets.start.checked_sub(self.unlisted) {
            Some(start) => Rows::Listed(&self.rows[start..start + offsets.len()]),
            None => Rows::Run(offsets),
        }
    }

    pub fn catch_up(&mut self, values: &[Value], arity: usize) {
        if self.covered * arity == values.len() {
            return;
        }
        let new = values[self.covered * arity..].chunks_exact(arity);
        match self.columns.clone()[..] {
            [column] => self.add(new.map(|row| row[column].bits())),
            ref columns => self.add(new.map(|row| key_in(row, columns))),
        }
    }

    fn add(&mut self, keys: impl ExactSizeIterator<Item = u32> + Clone) {
        if self.packed == 0 {
            return self.pack(keys);
        }
        for key in keys {
            let group = self.groups.entry(key);
            if group.len == 0 || group.start < self.packed || group.len.is_power_of_two() {
                let (old, start) = (group.offsets(), self.rows.len());
                let room = (old.len() + 1).next_power_of_two();
                self.keys += usize::from(old.is_empty());
                match old.start.checked_sub(self.unlisted) {
                    Some(at) => self.rows.extend_from_within(at..at + old.len()),
                    None => self.rows.extend(old.map(|row| row as u32)),
                }
                self.rows.resize(start + room, 0);
                group.start = (self.unlisted + start) as u32;
            }
            self.rows[group.offsets().end - self.unlisted] = self.covered as u32;
            group.len += 1;
            self.covered += 1;
        }
    }

    /// Counts the first rows, to give each group just the room that it needs.
    fn pack(&mut self, keys: impl ExactSizeIterator<Item = u32> + Clone) {
        let mut groups = Directory::suited_to(keys.clone());
        let mut is_grouped = true;
        for (key, row) in keys.clone().zip(0..) {
            let group = groups.entry(key);
            self.keys += usize::from(group.len == 0);
            group.start = if group.len == 0 { row } else { group.start };
            is_grouped &= group.start + group.len == row;
            group.len += 1;
        }
        (self.covered, self.packed) = (keys.len(), keys.len() as u32);
        if is_grouped {
            (self.groups, self.unlisted) = (groups, keys.len());
            return;
        }
        let (others, mut end) = (groups.others.iter_mut().map(|entry| &mut entry.1), 0);
        for group in groups.dense.iter_mut().chain(others) {
            group.start = end;
            end += std::mem::take(&mut group.len);
        }
        self.rows = vec![0; keys.len()];
        for (key, row) in keys.zip(0..) {
            let group = groups.entry(key);
            self.rows[group.offsets().end] = row;
            group.len += 1;
        }
        self.groups = groups;
    }

    /// Takes out the rows from `start` on.
    pub fn forget(&mut self, start: usize, values: &[Value], arity: usize) {
        while self.covered > start {
            self.covered -= 1;
            let key = key_in(&values[self.covered * arity..], &self.columns);
            let group = self.groups.entry(key);
            group.len -= 1;
            self.keys -= usize::from(group.len == 0);
        }
    }
}

#[inline]
fn key_in(row: &[Value], columns: &[usize]) -> u32 {
    key_of(columns.iter().map(|&column| row[column]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::Tag;

    #[test]
    fn an_index_agrees_with_a_scan_as_rows_come_and_go() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (mut index, mut values) = (Index::new(&[0]), Vec::new());
            for round in 0..6 {
                // Later rounds bring keys below, above and between those of the first.
                let (kinds, reach) = (random.u8(1..=3), 10 + 5 * round);
                for _ in 0..random.usize(0..40) {
                    values.push(match random.u8(0..kinds) {
                        0 => Value::new(Tag::Atom, 50 - reach + random.usize(0..2 * reach)),
                        1 => Value::new(Tag::String, random.usize(0..reach)),
                        _ => Value::small(random.i64(-5..400)).unwrap(),
                    });
                }
                if round == 0 && random.bool() {
                    values.sort_by_key(|value| value.bits());
                }
                index.catch_up(&values, 1);
                let (all, kept) = (values.clone(), random.usize(0..=values.len()));
                if random.bool() {
                    index.forget(kept, &values, 1);
                    values.truncate(kept);
                }
                for value in all {
                    let scanned = (0..).zip(&values).filter(|row| *row.1 == value);
                    let scanned = Vec::from_iter(scanned.map(|row| row.0));
                    let listed = index
                        .offsets(value.bits())
                        .map(|offset| index.row_at(offset));
                    assert_eq!(Vec::from_iter(listed), scanned, "seed {seed}");
                    let later = index.rows(value.bits()).within(&(5..30)).numbers();
                    assert!(
                        later.eq(scanned.into_iter().filter(|row| (5..30).contains(row))),
                        "seed {seed}"
                    );
                }
                let distinct: std::collections::HashSet<_> = values.iter().collect();
                assert_eq!(index.keys, distinct.len(), "seed {seed}");
            }
        }
    }
}
