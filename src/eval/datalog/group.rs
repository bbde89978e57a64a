//! The rows of a set that share a key: a small hash table, or a bitmap where one column tells them
//! apart and its values lie close together.

use super::bitmap::Bitmap;
use super::index::key_of;
use super::layout::{Keep, Layout};
use crate::program::{Constants, Value};

/// A last column to be compared was not a number.
pub struct NotANumber;

pub enum Group {
    Hashed(Table),
    Dense(Bitmap),
}

/// Open addressing over the stored columns, with `2^bits` entries.
pub struct Table {
    len: u32,
    bits: u8,
    entries: Box<[Value]>,
}

impl Group {
    pub fn new(layout: Layout) -> Group {
        Group::Hashed(Table::new(layout, 1))
    }

    #[inline(always)]
    pub fn contains(&self, layout: Layout, stored: &[Value]) -> bool {
        let last = stored.len() - 1;
        match self {
            Group::Hashed(table) => {
                table.entries[table.probe(layout, stored) + last] == stored[last]
            }
            Group::Dense(bitmap) => bitmap.contains(stored[0]),
        }
    }

    /// Reads the entry where a row belongs. A loop of these has no branch that depends on what is
    /// read, so the processor waits for memory once and not for each row in turn.
    #[inline(always)]
    pub fn touch(&self, layout: Layout, stored: &[Value]) -> u32 {
        match self {
            Group::Hashed(table) => table.entries[table.home(layout, stored) * stored.len()].bits(),
            Group::Dense(bitmap) => bitmap.contains(stored[0]).into(),
        }
    }

    #[inline(always)]
    pub fn touch_all(&self, layout: Layout, rows: &[Value]) {
        if let Group::Hashed(table) = self {
            // Sixteen values make a cache line, and a few rows for each line bring in them all.
            let rows = rows
                .chunks_exact(layout.arity)
                .take(table.entries.len() / 8);
            let touched = rows.map(|row| self.touch(layout, layout.stored(row)));
            std::hint::black_box(touched.fold(0, |all, touched| all ^ touched));
        }
    }

    /// For a set that keeps all its rows. Says whether the row was new.
    #[inline(always)]
    pub fn insert(&mut self, layout: Layout, stored: &[Value]) -> bool {
        match self {
            Group::Hashed(table) => {
                let is_new = table.insert(layout, stored).is_none();
                self.make_room(layout);
                is_new
            }
            Group::Dense(bitmap) => bitmap.insert(stored[0]).unwrap_or_else(|| {
                self.widen(layout, stored[0]);
                true
            }),
        }
    }

    /// Adds rows, and copies to `new` those that were new.
    #[inline(always)]
    pub fn absorb(&mut self, layout: Layout, rows: &[Value], new: &mut Vec<Value>) {
        if rows.len() == layout.arity {
            if self.insert(layout, layout.stored(rows)) {
                new.extend_from_slice(rows);
            }
            return;
        }
        self.touch_all(layout, rows);
        // Every row is written and only the new ones are kept: a branch would be mispredicted.
        let mut end = new.len();
        new.extend_from_slice(rows);
        for row in rows.chunks_exact(layout.arity) {
            new[end..end + layout.arity].copy_from_slice(row);
            end += layout.arity * usize::from(self.insert(layout, layout.stored(row)));
        }
        new.truncate(end);
    }

    /// Adds rows, and copies to `new` those that were new or better.
    #[inline(always)]
    pub fn absorb_best(
        &mut self,
        layout: Layout,
        keep: Keep,
        rows: &[Value],
        new: &mut Vec<Value>,
        constants: &Constants,
    ) -> Result<(), NotANumber> {
        self.touch_all(layout, rows);
        for row in rows.chunks_exact(layout.arity) {
            let (Group::Hashed(table), last) = (&mut *self, row[layout.arity - 1]) else {
                return Err(NotANumber);
            };
            match table.insert(layout, layout.stored(row)) {
                None => self.make_room(layout),
                Some(held)
                    if *held != last
                        && is_less(last, *held, constants)? == (keep == Keep::Least) =>
                {
                    *held = last
                }
                Some(_) => continue,
            }
            new.extend_from_slice(row);
        }
        Ok(())
    }

    #[inline(always)]
    fn make_room(&mut self, layout: Layout) {
        // A set of one column is often asked about rows that it lacks: quick only if it is sparse.
        let quarters = if layout.is_one_column() { 2 } else { 3 };
        if let Group::Hashed(table) = self
            && u64::from(table.len) * 4 > quarters << table.bits
        {
            *self = table.grown(layout);
        }
    }

    /// For a value that the bitmap has no room for.
    #[inline(never)]
    fn widen(&mut self, layout: Layout, value: Value) {
        let Group::Dense(bitmap) = self else { return };
        let mut values = bitmap.values();
        values.push(value);
        *self = Bitmap::of(values.iter().copied()).map_or_else(
            || {
                Group::Hashed(Table::filled(
                    layout,
                    values.len().ilog2() as u8 + 2,
                    &values,
                ))
            },
            Group::Dense,
        );
    }
}

#[inline(always)]
fn is_less(a: Value, b: Value, constants: &Constants) -> Result<bool, NotANumber> {
    if let (Some(a), Some(b)) = (a.as_small(), b.as_small()) {
        return Ok(a < b);
    }
    Ok(constants.as_number(a).ok_or(NotANumber)? < constants.as_number(b).ok_or(NotANumber)?)
}

impl Table {
    fn new(layout: Layout, bits: u8) -> Table {
        Table {
            len: 0,
            bits,
            entries: vec![Value::NONE; layout.width() << bits].into(),
        }
    }

    #[inline(always)]
    fn filled(layout: Layout, bits: u8, entries: &[Value]) -> Table {
        let mut table = Table::new(layout, bits);
        let held = entries
            .chunks_exact(layout.width())
            .filter(|entry| entry[0] != Value::NONE);
        held.for_each(|entry| _ = table.insert(layout, entry));
        table
    }

    #[inline(never)]
    fn grown(&self, layout: Layout) -> Group {
        let held = self
            .entries
            .iter()
            .copied()
            .filter(|&value| value != Value::NONE);
        if layout.is_one_column()
            && self.len > 4
            && let Some(bitmap) = Bitmap::of(held)
        {
            return Group::Dense(bitmap);
        }
        Group::Hashed(layout.unrolled(
            #[inline(always)]
            |layout| Table::filled(layout, self.bits + 1, &self.entries),
        ))
    }

    #[inline(always)]
    fn home(&self, layout: Layout, stored: &[Value]) -> usize {
        let key = key_of(stored[..layout.identity].iter().copied());
        (key.wrapping_mul(0x9E37_79B1) >> (32 - self.bits)) as usize
    }

    /// The offset of the entry with this identity, or of the free one where it belongs.
    #[inline(always)]
    fn probe(&self, layout: Layout, stored: &[Value]) -> usize {
        let mut at = self.home(layout, stored);
        loop {
            let entry = &self.entries[at * stored.len()..][..layout.identity];
            if entry[0] == Value::NONE || entry.iter().zip(stored).all(|(a, b)| a == b) {
                return at * stored.len();
            }
            at = (at + 1) & ((1 << self.bits) - 1);
        }
    }

    /// Adds the columns, or else gives the last column of the entry with their identity.
    #[inline(always)]
    fn insert(&mut self, layout: Layout, stored: &[Value]) -> Option<&mut Value> {
        let at = self.probe(layout, stored);
        if self.entries[at] != Value::NONE {
            return Some(&mut self.entries[at + stored.len() - 1]);
        }
        self.entries[at..at + stored.len()].copy_from_slice(stored);
        self.len += 1;
        None
    }
}
