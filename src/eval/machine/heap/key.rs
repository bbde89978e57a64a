//! Terms spelt out in a few bytes, which are the same exactly if the terms are variants.

use smallvec::SmallVec;

use super::{Heap, Variables};
use crate::eval::cell::{Cell, View};
use crate::eval::store::Store;
use crate::program::Value;

/// A longer key is not worth reading, and may be of a term that is shared or cyclic.
const MOST_BYTES: usize = 512;

/// What a word of a key stands for, in its lowest three bits.
#[derive(Clone, Copy)]
enum Symbol {
    Natural,
    Negative,
    Constant,
    /// Its arity, and then a word for its name.
    Compound,
    Cons,
    /// A variable that is older than the term, and one that is not.
    Outer,
    Inner,
    /// How many bytes of a long number follow.
    Long,
}

/// Words of seven bits to a byte, in the order in which the terms are written.
#[derive(Default)]
pub struct Key(Vec<u8>);

impl Key {
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Makes it the key of a term that is too large to spell out, and is in the store.
    pub fn set_stored(&mut self, term: Value) {
        self.clear();
        self.push(Symbol::Constant, term.bits().into());
    }

    #[inline(always)]
    fn push(&mut self, symbol: Symbol, payload: u64) {
        let (mut byte, mut rest) = ((payload as u8 & 15) << 3 | symbol as u8, payload >> 4);
        while rest != 0 {
            self.0.push(byte | 128);
            (byte, rest) = (rest as u8 & 127, rest >> 7);
        }
        self.0.push(byte);
    }
}

impl Heap {
    /// Spells out the values of some variables. Those, and all that are below `first_inner`, go by
    /// their indexes in `outer`. Says whether the key was short enough.
    pub fn spell_bindings(
        &self,
        store: &Store,
        bound: &[u32],
        first_inner: u32,
        outer: &mut Variables,
        key: &mut Key,
    ) -> bool {
        let (mut inner, mut pending) =
            (SmallVec::<[u32; 16]>::new(), SmallVec::<[Cell; 16]>::new());
        let cons = Cell::header(store.cons, 2);
        key.clear();
        key.push(Symbol::Natural, bound.len() as u64);
        for &address in bound {
            key.push(Symbol::Outer, outer.insert_full(address).0 as u64);
            let mut next = Some(self.deref(Cell::var(address)));
            while let Some(cell) = next.filter(|_| key.0.len() <= MOST_BYTES) {
                if let Some(header) = self.header(store, cell) {
                    if header == cons {
                        key.push(Symbol::Cons, 0);
                    } else {
                        key.push(Symbol::Compound, header.arity() as u64);
                        key.push(Symbol::Constant, header.name().bits().into());
                    }
                    if header.arity() > MOST_BYTES {
                        return false;
                    }
                    for index in (1..header.arity()).rev() {
                        pending.push(self.argument(store, cell, index));
                    }
                    next = match header.arity() {
                        0 => pending.pop(),
                        _ => Some(self.argument(store, cell, 0)),
                    };
                    continue;
                }
                match cell.view() {
                    View::Integer(integer @ 0..) => key.push(Symbol::Natural, integer as u64),
                    View::Integer(integer) => key.push(Symbol::Negative, integer.unsigned_abs()),
                    View::Var(address) if address < first_inner => {
                        key.push(Symbol::Outer, outer.insert_full(address).0 as u64)
                    }
                    View::Var(address) => {
                        let known = inner.iter().position(|&own| own == address);
                        key.push(Symbol::Inner, known.unwrap_or(inner.len()) as u64);
                        inner.extend(known.is_none().then_some(address));
                    }
                    View::Const(value) if !cell.is_long_number() => {
                        key.push(Symbol::Constant, value.bits().into())
                    }
                    _ => {
                        let mut room = [0; MOST_BYTES];
                        let Ok(bytes) = postcard::to_slice(&self.number(store, cell), &mut room)
                        else {
                            return false;
                        };
                        key.push(Symbol::Long, bytes.len() as u64);
                        key.0.extend_from_slice(bytes);
                    }
                }
                next = pending.pop();
            }
        }
        key.0.len() <= MOST_BYTES
    }
}
