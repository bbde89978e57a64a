//! A relation is its rows in the order in which they came, so "new since" is a range of row
//! numbers. Indexes are made when first needed, and catch up with the rows when next needed.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::set::{Keep, RowSet};
use crate::program::Value;

pub type Columns = SmallVec<[usize; 4]>;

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

    pub fn find_index(&self, columns: &[usize]) -> Option<usize> {
        self.indexes
            .iter()
            .position(|index| *index.columns == *columns)
    }

    /// Whether `lookups` look-ups are better done by reading every row. That suits a fact that is
    /// added to a large result; once it has happened a few times, an index pays.
    pub fn is_better_scanned(&self, columns: &[usize], lookups: f64) -> bool {
        lookups <= 2.0
            && self.len() > 50_000
            && self.scans < 16
            && self.find_index(columns).is_none()
    }

    /// The place of an index that is up to date.
    pub fn index(&mut self, columns: &[usize]) -> usize {
        let place = self.find_index(columns).unwrap_or_else(|| {
            self.indexes.push(Index {
                columns: columns.into(),
                ..Index::default()
            });
            self.indexes.len() - 1
        });
        self.indexes[place].catch_up(&self.values, self.arity);
        place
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

    /// Drops the rows from `start` on that a better one has replaced.
    pub fn drop_superseded(&mut self, start: usize) {
        let (Some(set), arity) = (
            self.set.as_ref().filter(|set| set.keep != Keep::All),
            self.arity,
        ) else {
            return;
        };
        self.indexes
            .iter_mut()
            .for_each(|index| index.forget(start, &self.values, arity));
        let (values, mut kept) = (Arc::make_mut(&mut self.values), start * arity);
        for at in (kept..values.len()).step_by(arity) {
            if set.contains(&values[at..at + arity]) {
                values.copy_within(at..at + arity, kept);
                kept += arity;
            }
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
            return Matches {
                index: None,
                next: 0,
                end: self.len() as u32,
            };
        }
        if let Some(set) = self
            .set
            .as_ref()
            .filter(|_| columns.len() == self.arity && self.in_set == self.len())
        {
            return Matches {
                index: None,
                next: PRESENT,
                end: PRESENT.wrapping_add(set.contains(&values).into()),
            };
        }
        let index = self.index(&columns);
        let places = self.indexes[index].places(key_of(values.into_iter()));
        Matches {
            index: Some(index as u16),
            next: places.start as u32,
            end: places.end as u32,
        }
    }

    #[inline]
    pub fn next_match(&self, matches: &mut Matches) -> Option<u32> {
        let place = (!matches.is_empty()).then_some(matches.next)?;
        matches.next = place.wrapping_add(1);
        Some(matches.index.map_or(place, |index| {
            self.indexes[usize::from(index)].rows[place as usize]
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

/// The numbers of the rows with each key, in order, side by side in one array. A group that
/// outgrows its room moves to the end, and its old copy stays as it was.
#[derive(Default)]
pub struct Index {
    columns: Columns,
    groups: HashTable<Group>,
    rows: Vec<u32>,
    pub covered: usize,
}

struct Group {
    key: u32,
    start: u32,
    len: u32,
    room: u32,
}

impl Index {
    pub fn keys(&self) -> usize {
        self.groups.len()
    }

    #[inline]
    fn places(&self, key: u32) -> Range<usize> {
        let group = self.groups.find(spread(key), |group| group.key == key);
        group.map_or(0..0, |group| {
            group.start as usize..(group.start + group.len) as usize
        })
    }

    #[inline]
    pub fn rows(&self, key: u32) -> &[u32] {
        &self.rows[self.places(key)]
    }

    #[inline]
    fn group<'a>(
        groups: &'a mut HashTable<Group>,
        columns: &[usize],
        row: &[Value],
    ) -> &'a mut Group {
        let key = key_of(columns.iter().map(|&column| row[column]));
        let entry = groups.entry(
            spread(key),
            |group| group.key == key,
            |group| spread(group.key),
        );
        entry
            .or_insert(Group {
                key,
                start: 0,
                len: 0,
                room: 0,
            })
            .into_mut()
    }

    fn catch_up(&mut self, values: &[Value], arity: usize) {
        let new = values[self.covered * arity..].chunks_exact(arity);
        if self.groups.is_empty() {
            new.clone()
                .for_each(|row| Index::group(&mut self.groups, &self.columns, row).room += 1);
            let mut end = 0;
            for group in self.groups.iter_mut() {
                group.start = end;
                end += group.room;
            }
            self.rows = vec![0; end as usize];
        }
        for row in new {
            let group = Index::group(&mut self.groups, &self.columns, row);
            if group.len == group.room {
                let (old, start) = (
                    group.start as usize..(group.start + group.len) as usize,
                    self.rows.len(),
                );
                (group.start, group.room) = (start as u32, (2 * group.room).max(2));
                self.rows.extend_from_within(old);
                self.rows.resize(start + group.room as usize, 0);
            }
            self.rows[(group.start + group.len) as usize] = self.covered as u32;
            group.len += 1;
            self.covered += 1;
        }
    }

    fn forget(&mut self, start: usize, values: &[Value], arity: usize) {
        while self.covered > start {
            self.covered -= 1;
            Index::group(
                &mut self.groups,
                &self.columns,
                &values[self.covered * arity..],
            )
            .len -= 1;
        }
    }
}
