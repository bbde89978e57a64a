//! How a set divides its rows: among shards, among groups, and into a key and stored columns.

use crate::program::Value;

/// Fixed, so that the order of rows does not depend on the number of threads.
pub const SHARDS: usize = 8;

/// Which rows are kept of those that differ only in the last column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    All,
    Least,
    Greatest,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    pub arity: usize,
    /// 1 if the first column is the key of the group. With only one column to tell rows apart it
    /// is 0, and neighbouring values share a group.
    skipped: usize,
    /// How many of the stored columns tell rows apart.
    pub identity: usize,
}

impl Layout {
    pub const PAIRS: Layout = Layout::new(2, Keep::All);
    const TRIPLES: Layout = Layout::new(3, Keep::All);
    const BEST_OF_PAIRS: Layout = Layout::new(3, Keep::Least);

    pub const fn new(arity: usize, keep: Keep) -> Layout {
        let telling = arity - !matches!(keep, Keep::All) as usize;
        let skipped = (telling > 1) as usize;
        Layout {
            arity,
            skipped,
            identity: telling - skipped,
        }
    }

    /// Compiles a task again for the commonest layouts, with its loops over columns unrolled.
    #[inline(always)]
    pub fn unrolled<T>(self, task: impl FnOnce(Layout) -> T) -> T {
        match self {
            Layout::PAIRS => task(Layout::PAIRS),
            Layout::TRIPLES => task(Layout::TRIPLES),
            Layout::BEST_OF_PAIRS => task(Layout::BEST_OF_PAIRS),
            _ => task(self),
        }
    }

    pub fn is_by_first_column(self) -> bool {
        self.skipped == 1
    }

    /// How many columns a group stores.
    #[inline(always)]
    pub fn width(self) -> usize {
        self.arity - self.skipped
    }

    #[inline(always)]
    pub fn is_one_column(self) -> bool {
        self.width() == 1 && self.identity == 1
    }

    #[inline(always)]
    pub fn stored(self, row: &[Value]) -> &[Value] {
        &row[self.skipped..self.arity]
    }

    #[inline]
    pub fn key(self, row: &[Value]) -> u32 {
        row[0].bits() >> if self.skipped == 1 { 0 } else { 12 }
    }

    #[inline]
    pub fn shard(self, row: &[Value]) -> usize {
        (self.key(row).wrapping_mul(0x85EB_CA6B) >> 24) as usize % SHARDS
    }

    /// The first rows, as far as they are of one group.
    #[inline(always)]
    pub fn run(self, rows: &[Value]) -> &[Value] {
        let key = self.key(rows);
        let alike = rows
            .chunks_exact(self.arity)
            .take_while(|row| self.key(row) == key);
        &rows[..alike.count() * self.arity]
    }
}
