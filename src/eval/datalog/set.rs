//! Which rows a relation has. Rows are grouped by their first column, and each group is a small
//! hash table of its own. A join tends to derive rows with one first column together, so the table
//! that it probes stays in the cache, however large the relation. Groups are spread over shards
//! that threads can fill at once.

use hashbrown::HashTable;

use super::index::{key_of, spread};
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub arity: usize,
    /// 1 if the first column is the key of the group. With only one column to tell rows apart it
    /// is 0, and neighbouring values share a group.
    skipped: usize,
    /// How many of the stored columns tell rows apart.
    identity: usize,
}

impl Layout {
    // Code is repeated for the commonest layouts, so that the compiler unrolls loops over columns.
    const PAIRS: Layout = Layout::new(2, Keep::All);
    const TRIPLES: Layout = Layout::new(3, Keep::All);
    const BEST_OF_PAIRS: Layout = Layout::new(3, Keep::Least);

    const fn new(arity: usize, keep: Keep) -> Layout {
        let telling = arity - !matches!(keep, Keep::All) as usize;
        let skipped = (telling > 1) as usize;
        Layout {
            arity,
            skipped,
            identity: telling - skipped,
        }
    }

    pub fn is_by_first_column(self) -> bool {
        self.skipped == 1
    }

    #[inline(always)]
    fn sift<'a>(self, rows: &mut [Value], find: impl Fn(&[Value]) -> Option<&'a Group>) -> usize {
        match self {
            Layout::BEST_OF_PAIRS => Layout::BEST_OF_PAIRS.sift_rows(rows, find),
            _ => self.sift_rows(rows, find),
        }
    }

    #[inline(always)]
    fn sift_rows<'a>(
        self,
        rows: &mut [Value],
        find: impl Fn(&[Value]) -> Option<&'a Group>,
    ) -> usize {
        let (mut at, mut kept) = (0, 0);
        while at < rows.len() {
            let end = at + self.run(&rows[at..]).len();
            if let Some(group) = find(&rows[at..]) {
                group.touch_all(self, &rows[at..end]);
                for row in (at..end).step_by(self.arity) {
                    let is_held = group.contains(self, &rows[row..row + self.arity]);
                    rows.copy_within(row..row + self.arity, kept);
                    kept += usize::from(is_held) * self.arity;
                }
            }
            at = end;
        }
        kept
    }

    /// The first rows, as far as they are of one group.
    #[inline(always)]
    fn run(self, rows: &[Value]) -> &[Value] {
        let key = self.key(rows);
        let alike = rows
            .chunks_exact(self.arity)
            .take_while(|row| self.key(row) == key);
        &rows[..alike.count() * self.arity]
    }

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
        RowSet {
            keep,
            layout: Layout::new(arity, keep),
            shards: Default::default(),
        }
    }

    #[inline]
    fn group(&self, row: &[Value]) -> Option<&Group> {
        self.shards[self.layout.shard(row)].find(self.layout, row)
    }

    #[inline]
    pub fn contains(&self, row: &[Value]) -> bool {
        (self.group(row)).is_some_and(|group| group.contains(self.layout, row))
    }

    /// Reads the place where a row belongs. A loop of these has no branch that depends on what is
    /// read, so the processor waits for memory once and not for each row in turn.
    #[inline]
    pub fn touch(&self, row: &[Value]) -> u32 {
        (self.group(row)).map_or(0, |group| group.touch(self.layout, row))
    }

    /// Moves the rows that it holds to the front, and gives their length.
    pub fn sift(&self, rows: &mut [Value]) -> usize {
        self.layout.sift(rows, |row| self.group(row))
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
        let group = self.group(&[first]);
        move |second| group.is_some_and(|group| group.entries[group.place(&[second], 1)] == second)
    }
}

impl Shard {
    #[inline]
    fn find(&self, layout: Layout, row: &[Value]) -> Option<&Group> {
        let key = layout.key(row);
        self.0.find(spread(key), |group| group.key == key)
    }

    /// As [`RowSet::sift`], for rows of this shard.
    pub fn sift(&self, layout: Layout, rows: &mut [Value]) -> usize {
        layout.sift(rows, |row| self.find(layout, row))
    }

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
        match layout {
            Layout::PAIRS => self.absorb_rows(Layout::PAIRS, Keep::All, rows, new, constants),
            Layout::TRIPLES => self.absorb_rows(Layout::TRIPLES, Keep::All, rows, new, constants),
            Layout::BEST_OF_PAIRS => {
                self.absorb_rows(Layout::BEST_OF_PAIRS, keep, rows, new, constants)
            }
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
        let mut rest = rows;
        while !rest.is_empty() {
            let (group, run) = (self.group(layout, rest), layout.run(rest));
            rest = &rest[run.len()..];
            group.touch_all(layout, run);
            for row in run.chunks_exact(layout.arity) {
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
    #[inline(always)]
    fn home(&self, identity: &[Value]) -> usize {
        (key_of(identity.iter().copied()).wrapping_mul(0x9E37_79B1) >> (32 - self.bits)) as usize
    }

    #[inline(always)]
    fn touch(&self, layout: Layout, row: &[Value]) -> u32 {
        let stored = &row[layout.skipped..];
        self.entries[self.home(&stored[..layout.identity]) * stored.len()].bits()
    }

    #[inline(always)]
    fn touch_all(&self, layout: Layout, rows: &[Value]) {
        // Sixteen values make a cache line, and a few rows for each line would bring in them all.
        let rows = rows.chunks_exact(layout.arity).take(self.entries.len() / 8);
        std::hint::black_box(rows.fold(0, |all, row| all ^ self.touch(layout, row)));
    }

    #[inline(always)]
    fn contains(&self, layout: Layout, row: &[Value]) -> bool {
        let stored = &row[layout.skipped..];
        let last = stored.len() - 1;
        self.entries[self.place(stored, layout.identity) + last] == stored[last]
    }

    /// The offset of the entry with this identity, or of the free one where it belongs.
    #[inline(always)]
    fn place(&self, stored: &[Value], identity: usize) -> usize {
        let wanted = &stored[..identity];
        let mut at = self.home(wanted);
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
