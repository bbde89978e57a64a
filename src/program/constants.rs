//! Constants as 32-bit values, so that facts are flat rows and equality is one comparison.

use std::hash::BuildHasher;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::logic::Number;
use crate::syntax::Span;
use crate::syntax::prolog::{Constant, Kind, Term};

/// An odd value is a 31-bit integer. An even one has a [`Tag`] in its low bits and an index above.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    Atom = 0,
    Small = 1,
    String = 2,
    /// Any number that is not small.
    Number = 4,
    /// A compound without variables. This tag and those below are the evaluator's.
    Ground = 6,
    /// A compound with variables.
    Open = 8,
    /// A numbered variable.
    Slot = 10,
}

impl Value {
    /// Stands for no constant.
    pub const NONE: Value = Value(u32::MAX - 1);

    pub const fn new(tag: Tag, index: usize) -> Value {
        Value((index as u32) << 4 | tag as u32)
    }

    #[inline]
    pub fn small(number: i64) -> Option<Value> {
        (-1 << 30..1 << 30)
            .contains(&number)
            .then_some(Value((number as u32) << 1 | 1))
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & 1 == 1).then_some(i64::from(self.0 as i32 >> 1))
    }

    #[inline]
    pub fn tag(self) -> Tag {
        match self.0 & 15 {
            0 => Tag::Atom,
            2 => Tag::String,
            4 => Tag::Number,
            6 => Tag::Ground,
            8 => Tag::Open,
            10 => Tag::Slot,
            _ => Tag::Small,
        }
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> 4) as usize
    }

    #[inline]
    pub fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub fn from_bits(bits: u32) -> Value {
        Value(bits)
    }

    pub fn is_number(self) -> bool {
        matches!(self.tag(), Tag::Small | Tag::Number)
    }
}

/// The texts and the numbers that values stand for.
#[derive(Clone, Debug, Default)]
pub struct Constants {
    /// Constants that come before these, and keep their values. It has no base of its own.
    base: Option<Arc<Constants>>,
    text: String,
    ends: Vec<u32>,
    /// Open addressing. A short text is its own key, so most look-ups touch one cache line.
    entries: Vec<Entry>,
    numbers: IndexSet<Number, FxBuildHasher>,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(4))]
struct Entry {
    /// Zero where the entry is free.
    key: u64,
    index: u32,
}

const HASHED: u64 = 1 << 63;

#[inline]
fn key_of(text: &str) -> u64 {
    let bytes = text.as_bytes();
    let short = match (bytes.first_chunk(), bytes.last_chunk()) {
        _ if bytes.len() > 8 || bytes.last().is_none_or(|&last| last == 0) => HASHED,
        // The two halves may overlap, and then agree.
        (Some(&low), Some(&high)) => {
            let [low, high] = [low, high].map(|half| u64::from(u32::from_le_bytes(half)));
            low | high << (8 * (bytes.len() - 4))
        }
        _ => bytes
            .iter()
            .rfold(0, |key, &byte| key << 8 | u64::from(byte)),
    };
    if short < HASHED {
        short
    } else {
        FxBuildHasher.hash_one(bytes) | HASHED
    }
}

impl Constants {
    pub fn extending(base: Arc<Constants>) -> Constants {
        Constants {
            base: Some(base),
            ..Constants::default()
        }
    }

    #[inline]
    pub fn atom(&mut self, name: &str) -> Value {
        Value::new(Tag::Atom, self.symbol(key_of(name), name))
    }

    pub fn string(&mut self, text: &str) -> Value {
        Value::new(Tag::String, self.symbol(key_of(text), text))
    }

    #[inline]
    pub fn integer(&mut self, number: i64) -> Value {
        Value::small(number).unwrap_or_else(|| self.number(number.into()))
    }

    pub fn number(&mut self, number: Number) -> Value {
        self.known_number(&number).unwrap_or_else(|| {
            let before = self.base.as_ref().map_or(0, |base| base.numbers.len());
            Value::new(Tag::Number, before + self.numbers.insert_full(number).0)
        })
    }

    /// The value of a number, if it has one yet.
    pub fn known_number(&self, number: &Number) -> Option<Value> {
        number.to_i64().and_then(Value::small).or_else(|| {
            let before = self.base.as_ref().map_or(0, |base| base.numbers.len());
            let own = self
                .numbers
                .get_index_of(number)
                .map(|index| Value::new(Tag::Number, before + index));
            own.or_else(|| self.base.as_ref()?.known_number(number))
        })
    }

    /// The values of many constants. Their entries are first all touched in one tight loop, so
    /// that the processor waits for memory once and not for each in turn.
    pub fn values(&mut self, constants: &[Constant]) -> Vec<Value> {
        let key = |constant: &Constant| match constant {
            Constant::Atom(text) | Constant::String(text) => key_of(text),
            Constant::Integer(_) => 0,
        };
        let keys: Vec<u64> = constants.iter().map(key).collect();
        let touched = keys
            .iter()
            .filter_map(|&key| self.entries.get(self.home(key)));
        std::hint::black_box(touched.fold(0, |all, entry| all ^ entry.index));
        let value = |(constant, key): (&Constant, u64)| match *constant {
            Constant::Atom(name) => Value::new(Tag::Atom, self.symbol(key, name)),
            Constant::String(text) => Value::new(Tag::String, self.symbol(key, text)),
            Constant::Integer(number) => self.integer(number),
        };
        constants.iter().zip(keys).map(value).collect()
    }

    /// The value of a term that is a constant.
    pub fn of_term(&mut self, term: &Term) -> Option<Value> {
        match &term.kind {
            Kind::Atom(name) => Some(self.atom(name)),
            Kind::String(text) => Some(self.string(text)),
            Kind::Number(number) => Some(self.number(number.clone())),
            _ => None,
        }
    }

    /// The text of an atom or a string.
    pub fn text(&self, value: Value) -> &str {
        match &self.base {
            Some(base) if value.index() < base.ends.len() => base.own_text(value.index()),
            Some(base) => self.own_text(value.index() - base.ends.len()),
            None => self.own_text(value.index()),
        }
    }

    #[inline]
    pub fn as_number(&self, value: Value) -> Option<Number> {
        if let Some(small) = value.as_small() {
            return Some(small.into());
        }
        (value.tag() == Tag::Number).then(|| match &self.base {
            Some(base) if value.index() < base.numbers.len() => base.numbers[value.index()].clone(),
            Some(base) => self.numbers[value.index() - base.numbers.len()].clone(),
            None => self.numbers[value.index()].clone(),
        })
    }

    /// The term for an atom, a string or a number.
    pub fn term(&self, value: Value, span: Span) -> Term {
        match self.as_number(value) {
            Some(number) => Term::number(number, span),
            None if value.tag() == Tag::String => Term::string(self.text(value), span),
            None => Term::atom(self.text(value), span),
        }
    }

    fn own_text(&self, index: usize) -> &str {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[index] as usize]
    }

    #[inline]
    fn symbol(&mut self, key: u64, text: &str) -> usize {
        let mut before = 0;
        if let Some(base) = &self.base {
            if !base.entries.is_empty()
                && let Ok(index) = base.find(key, text)
            {
                return index;
            }
            before = base.ends.len();
        }
        if self.ends.len() * 5 >= self.entries.len() * 4 {
            self.grow();
        }
        before
            + self.find(key, text).unwrap_or_else(|free| {
                self.entries[free] = Entry {
                    key,
                    index: self.ends.len() as u32,
                };
                self.text.push_str(text);
                self.ends.push(self.text.len() as u32);
                self.ends.len() - 1
            })
    }

    #[inline]
    fn home(&self, key: u64) -> usize {
        let mixed = (key ^ key >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((u128::from(mixed) * self.entries.len() as u128) >> 64) as usize
    }

    /// The text's index, or else the free entry where it belongs.
    #[inline]
    fn find(&self, key: u64, text: &str) -> Result<usize, usize> {
        let mut at = self.home(key);
        loop {
            let Entry { key: found, index } = self.entries[at];
            if found == key && (key & HASHED == 0 || self.own_text(index as usize) == text) {
                return Ok(index as usize);
            }
            if found == 0 {
                return Err(at);
            }
            at = (at + 1) & (self.entries.len() - 1);
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Entry::default(); (self.entries.len() * 2).max(256)];
        for entry in std::mem::replace(&mut self.entries, larger) {
            if entry.key != 0 {
                let mut at = self.home(entry.key);
                while self.entries[at].key != 0 {
                    at = (at + 1) & (self.entries.len() - 1);
                }
                self.entries[at] = entry;
            }
        }
    }
}
