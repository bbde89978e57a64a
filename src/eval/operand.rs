//! What an instruction reads and writes: a constant, a register, or a slot of the clause's frame.

use std::ops::Range;

use super::cell::{Cell, SPARE_TAGS};

/// A register or a slot. While a clause is being compiled, it is only a number for a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Local(u32);

impl Local {
    pub fn register(index: usize) -> Local {
        Local((index as u32) << 1)
    }

    pub fn slot(index: usize) -> Local {
        Local((index as u32) << 1 | 1)
    }

    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Its index in the one array that has the registers, and the frame's slots from `base` on.
    #[inline]
    pub fn offset(self, base: u32) -> usize {
        ((self.0 >> 1) + (base & (self.0 & 1).wrapping_neg())) as usize
    }
}

/// A constant cell, or a local with one of the tags that no cell has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand(u64);

const HELD: u64 = SPARE_TAGS[0];
const FIRST: u64 = SPARE_TAGS[1];

impl Operand {
    /// An argument of a compound that is a variable's first occurrence, and so is written.
    pub fn first(local: Local) -> Operand {
        Operand(u64::from(local.0) << 32 | FIRST)
    }

    #[inline]
    pub fn as_first(self) -> Option<Local> {
        (self.0 & 15 == FIRST).then_some(Local((self.0 >> 32) as u32))
    }

    #[inline]
    pub fn as_local(self) -> Option<Local> {
        (self.0 & 15 == HELD).then_some(Local((self.0 >> 32) as u32))
    }

    /// Of an operand that is no local.
    #[inline]
    pub fn constant(self) -> Cell {
        Cell::from_bits(self.0)
    }
}

impl From<Local> for Operand {
    fn from(local: Local) -> Operand {
        Operand(u64::from(local.0) << 32 | HELD)
    }
}

impl From<Cell> for Operand {
    fn from(constant: Cell) -> Operand {
        Operand(constant.bits())
    }
}

/// A run of items in one of the code's lists.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    pub start: u32,
    pub end: u32,
}

impl Run {
    pub fn appended<T>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) -> Run {
        let start = list.len() as u32;
        list.extend(items);
        let end = list.len() as u32;
        Run { start, end }
    }

    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }
}
