//! Which rows a relation has. Rows are grouped by their first column, and each group is a small
//! hash table of its own. A join tends to derive rows with one first column together, so the table
//! that it probes stays in the cache, however large the relation. Groups are spread over shards
//! that threads can fill at once.

use hashbrown::HashTable;

use super::relation::{key_of, spread};
use crate::program::{Constants, Value};

/// Fixed, so that the order of rows does not depend on the number of threads.
pub const SHARDS: usize = 8;

/// Which rows are kept of those that differ only in the last column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    All,
    Least,
    Greatest,
}

/// A last column to be compared was not a number.
pub struct NotANumber;

#[derive(Clone, Copy)]
pub struct Layout {
    pub arity: usize,
    /// 1 if the first column is the key of the group. With only one column to tell rows apart it
    /// is 0, and neighbouring values share a group.
    skipped: usize,
    /// How many of the stored columns tell rows apart.
    identity: usize,
}

impl Layout {
    #[inline]
    fn key(self, row: &[Value]) -> u32 {
        row[0].bits() >> if self.skipped == 1 { 0 } else { 12 }
    }

    #[inline]
    pub fn shard(self, row: &[Value]) -> usize {
        (self.key(row).wrapping_mul(0x85EB_CA6B) >> 24) as usize % SHARDS
    }
}

pub struct RowSet {
    pub keep: Keep,
    pub layout: Layout,
    pub shards: [Shard; SHARDS],
}

#[derive(Default)]
pub struct Shard(HashTable<Group>);

/// Open addressing over the stored columns, with `2^bits` entries.
struct Group {
    key: u32,
    len: u32,
    bits: u32,
    entries: Box<[Value]>,
}

impl RowSet {
    pub fn new(arity: usize, keep: Keep) -> RowSet {
        let telling = arity - usize::from(keep != Keep::All);
        let skipped = usize::from(telling > 1);
        RowSet {
            keep,
            layout: Layout {
                arity,
                skipped,
                identity: telling - skipped,
            },
            shards: Default::default(),
        }
    }

    #[inline]
    pub fn contains(&self, row: &[Value]) -> bool {
        let (layout, stored) = (self.layout, &row[self.layout.skipped..]);
        let key = layout.key(row);
        let group = self.shards[layout.shard(row)]
            .0
            .find(spread(key), |group| group.key == key);
        group.is_some_and(|group| {
            group.entries[group.place(stored, layout.identity) + stored.len() - 1]
                == stored[stored.len() - 1]
        })
    }

    /// For a set that keeps all its rows. Says whether the row was new.
    pub fn insert(&mut self, row: &[Value]) -> bool {
        let layout = self.layout;
        let group = self.shards[layout.shard(row)].group(layout, row);
        let is_new = group
            .insert(&row[layout.skipped..], layout.identity)
            .is_none();
        // Such a set is mostly asked about rows that it lacks, which is quick only if it is sparse.
        if u64::from(group.len) * 2 > 1 << group.bits {
            group.grow(layout.arity - layout.skipped, layout.identity);
        }
        is_new
    }

    /// For a set of pairs that keeps all its rows: a test for the second column, given the first.
    #[inline]
    pub fn partners(&self, first: Value) -> impl Fn(Value) -> bool {
        let key = first.bits();
        let group = self.shards[self.layout.shard(&[first])]
            .0
            .find(spread(key), |group| group.key == key);
        move |second| group.is_some_and(|group| group.entries[group.place(&[second], 1)] == second)
    }
}

impl Shard {
    #[inline]
    fn group(&mut self, layout: Layout, row: &[Value]) -> &mut Group {
        let key = layout.key(row);
        let empty = || Group {
            key,
            len: 0,
            bits: 1,
            entries: vec![Value::NONE; 2 * (layout.arity - layout.skipped)].into(),
        };
        self.0
            .entry(
                spread(key),
                |group| group.key == key,
                |group| spread(group.key),
            )
            .or_insert_with(empty)
            .into_mut()
    }

    /// Adds rows, and copies to `new` those that were new or better.
    pub fn absorb(
        &mut self,
        layout: Layout,
        keep: Keep,
        rows: &[Value],
        new: &mut Vec<Value>,
        constants: &Constants,
    ) -> Result<(), NotANumber> {
        // Constant widths let the compiler unroll the loops over columns.
        match (layout.arity, keep) {
            (2, Keep::All) => self.absorb_rows(
                Layout {
                    arity: 2,
                    skipped: 1,
                    identity: 1,
                },
                Keep::All,
                rows,
                new,
                constants,
            ),
            (3, Keep::All) => self.absorb_rows(
                Layout {
                    arity: 3,
                    skipped: 1,
                    identity: 2,
                },
                Keep::All,
                rows,
                new,
                constants,
            ),
            (3, _) => self.absorb_rows(
                Layout {
                    arity: 3,
                    skipped: 1,
                    identity: 1,
                },
                keep,
                rows,
                new,
                constants,
            ),
            _ => self.absorb_rows(layout, keep, rows, new, constants),
        }
    }

    #[inline(always)]
    fn absorb_rows(
        &mut self,
        layout: Layout,
        keep: Keep,
        rows: &[Value],
        new: &mut Vec<Value>,
        constants: &Constants,
    ) -> Result<(), NotANumber> {
        let mut rows = rows.chunks_exact(layout.arity).peekable();
        while let Some(first) = rows.peek() {
            let group = self.group(layout, first);
            while let Some(row) = rows.next_if(|row| layout.key(row) == group.key) {
                let last = row[layout.arity - 1];
                match group.insert(&row[layout.skipped..], layout.identity) {
                    None => {}
                    Some(held) if keep != Keep::All && *held != last => {
                        let is_less = match (last.as_small(), held.as_small()) {
                            (Some(a), Some(b)) => a < b,
                            _ => {
                                constants.as_number(last).ok_or(NotANumber)?
                                    < constants.as_number(*held).ok_or(NotANumber)?
                            }
                        };
                        if is_less != (keep == Keep::Least) {
                            continue;
                        }
                        *held = last;
                    }
                    Some(_) => continue,
                }
                new.extend_from_slice(row);
            }
        }
        Ok(())
    }
}

impl Group {
    /// The offset of the entry with this identity, or of the free one where it belongs.
    #[inline(always)]
    fn place(&self, stored: &[Value], identity: usize) -> usize {
        let wanted = &stored[..identity];
        let mut at =
            (key_of(wanted.iter().copied()).wrapping_mul(0x9E37_79B1) >> (32 - self.bits)) as usize;
        loop {
            let entry = &self.entries[at * stored.len()..][..identity];
            if entry[0] == Value::NONE || entry.iter().zip(wanted).all(|(a, b)| a == b) {
                return at * stored.len();
            }
            at = (at + 1) & ((1 << self.bits) - 1);
        }
    }

    /// Adds the columns, or else gives the last column of the entry with their identity.
    #[inline(always)]
    fn insert(&mut self, stored: &[Value], identity: usize) -> Option<&mut Value> {
        let at = self.place(stored, identity);
        if self.entries[at] != Value::NONE {
            return Some(&mut self.entries[at + stored.len() - 1]);
        }
        self.entries[at..at + stored.len()].copy_from_slice(stored);
        self.len += 1;
        if u64::from(self.len) * 4 > 3 << self.bits {
            self.grow(stored.len(), identity);
        }
        None
    }

    #[inline(never)]
    fn grow(&mut self, width: usize, identity: usize) {
        self.bits += 1;
        let old = std::mem::replace(
            &mut self.entries,
            vec![Value::NONE; width << self.bits].into(),
        );
        if width == 1 {
            return self.refill(&old, 1, 1);
        }
        self.refill(&old, width, identity);
    }

    #[inline(always)]
    fn refill(&mut self, old: &[Value], width: usize, identity: usize) {
        for entry in old
            .chunks_exact(width)
            .filter(|entry| entry[0] != Value::NONE)
        {
            let at = self.place(entry, identity);
            self.entries[at..at + width].copy_from_slice(entry);
        }
    }
}
