//! A term as the machine holds it: one word, with a tag in its low bits.

use crate::program::{Tag, Value};

/// An odd word is a 63-bit integer. An even one has a tag in four bits, and an index in its upper half.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(u64);

#[derive(Clone, Copy)]
pub enum View {
    /// Points to a cell of the heap.
    Var(u32),
    /// Points to a compound's header, which its arguments follow.
    Node(u32),
    Integer(i64),
    /// A number that has been computed and is no small integer, by its index in the heap.
    Boxed(u32),
    /// Any other ground term, in the store.
    Const(Value),
    /// A header, or the content of an unbound variable. Neither is a term.
    Mark,
}

const TAG: u64 = 15;
const VAR: u64 = 0;
const NODE: u64 = 2;
const CONST: u64 = 4;
const BOXED: u64 = 6;
const HEADER: u64 = 8;
const UNBOUND: u64 = 10;

/// The two tags that no cell has, for the operands of instructions.
pub const SPARE_TAGS: [u64; 2] = [12, 14];

impl Cell {
    pub const ZERO: Cell = Cell(1);
    /// What the cell of a variable holds while it has no value and no constraints.
    pub const UNBOUND: Cell = Cell(UNBOUND);

    #[inline]
    const fn tagged(tag: u64, index: u32) -> Cell {
        Cell((index as u64) << 32 | tag)
    }

    #[inline]
    fn index_if(self, tag: u64) -> Option<u32> {
        (self.0 & TAG == tag).then_some((self.0 >> 32) as u32)
    }

    #[inline]
    pub fn var(address: u32) -> Cell {
        Cell::tagged(VAR, address)
    }

    #[inline]
    pub fn node(address: u32) -> Cell {
        Cell::tagged(NODE, address)
    }

    pub fn boxed(index: u32) -> Cell {
        Cell::tagged(BOXED, index)
    }

    /// `value` is no integer that fits a cell. [`Store::cell`](super::store::Store::cell) takes any.
    #[inline]
    pub fn constant(value: Value) -> Cell {
        Cell::tagged(CONST, value.bits())
    }

    #[inline]
    pub fn integer(number: i64) -> Option<Cell> {
        Some(Cell(number.checked_mul(2)? as u64 | 1))
    }

    /// For a length or an index, which always fits.
    #[inline]
    pub fn count(count: usize) -> Cell {
        Cell((count as u64) << 1 | 1)
    }

    /// An arity has 28 bits.
    #[inline]
    pub fn header(name: Value, arity: usize) -> Cell {
        Cell(Cell::tagged(HEADER, name.bits()).0 | (arity as u64) << 4)
    }

    /// What the cell of an unbound variable holds, given the index of its constraints.
    pub fn constrained(attribute: u32) -> Cell {
        Cell::tagged(UNBOUND, attribute + 1)
    }

    #[inline]
    pub fn view(self) -> View {
        let index = (self.0 >> 32) as u32;
        match self.0 & TAG {
            VAR => View::Var(index),
            NODE => View::Node(index),
            CONST => View::Const(Value::from_bits(index)),
            BOXED => View::Boxed(index),
            _ => self.as_integer().map_or(View::Mark, View::Integer),
        }
    }

    #[inline]
    pub fn as_var(self) -> Option<u32> {
        self.index_if(VAR)
    }

    #[inline]
    pub fn is_var(self) -> bool {
        self.0 & TAG == VAR
    }

    #[inline]
    pub fn as_node(self) -> Option<u32> {
        self.index_if(NODE)
    }

    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(self.0 as i64 >> 1)
    }

    #[inline]
    pub fn as_constant(self) -> Option<Value> {
        self.index_if(CONST).map(Value::from_bits)
    }

    /// Its value, if that is in the store and has this tag.
    #[inline]
    pub fn as_stored(self, tag: Tag) -> Option<Value> {
        let is_stored = self.0 & (TAG << 32 | TAG) == (tag as u64) << 32 | CONST;
        is_stored.then_some(Value::from_bits((self.0 >> 32) as u32))
    }

    /// Whether it is a number that is no small integer, and so may have an equal in other bits.
    #[inline]
    pub fn is_long_number(self) -> bool {
        self.0 & TAG == BOXED || self.as_stored(Tag::Number).is_some()
    }

    #[inline]
    pub fn is_number(self) -> bool {
        self.as_integer().is_some() || self.is_long_number()
    }

    #[inline]
    pub fn is_compound(self) -> bool {
        self.0 & TAG == NODE || self.as_stored(Tag::Ground).is_some()
    }

    #[inline]
    pub fn is_unbound(self) -> bool {
        self.0 & TAG == UNBOUND
    }

    /// Of the content of an unbound variable: the index of its constraints.
    #[inline]
    pub fn attribute(self) -> Option<u32> {
        self.index_if(UNBOUND)?.checked_sub(1)
    }

    /// Of a header.
    #[inline]
    pub fn name(self) -> Value {
        Value::from_bits((self.0 >> 32) as u32)
    }

    /// Of a header.
    #[inline]
    pub fn arity(self) -> usize {
        (self.0 as u32 >> 4) as usize
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn from_bits(bits: u64) -> Cell {
        Cell(bits)
    }
}
