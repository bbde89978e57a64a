//! Every finished term, held once. A term is a 32-bit [`Value`], so comparing, hashing and
//! copying one takes constant time whatever its size. Variables in it are numbered slots.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cell::Cell;
use crate::logic::deeper;
use crate::program::core::Function;
use crate::program::{Constants, Tag, Value};
use crate::syntax::Span;
use crate::syntax::prolog::{Kind, Term};

/// A value has 28 bits for its index.
const MOST_WORDS: usize = (1 << 28) - 2;

const HASH: usize = 2;
/// A compound is looked for from its newest argument, which has just been read, so that a list
/// that grows by a cell costs no look-up in a large table. That argument has its last parent, and
/// each parent the one before.
const PARENT: usize = 3;
const SIBLING: usize = 4;
const ARGUMENTS: usize = 5;
const MOST_PARENTS: usize = 6;

pub struct Store {
    pub constants: Constants,
    /// For each compound: its name, its arity, the words at the offsets below, and its arguments.
    words: Vec<Value>,
    /// Those that are not found through an argument.
    compounds: HashTable<Value>,
    functions: FxHashMap<(Value, usize), Function>,
    /// Set once a term did not fit. Nothing that was computed since may be used.
    pub is_full: bool,
    /// How many compounds have been asked for: a measure of work that steps alone would miss.
    pub work: u64,
    pub nil: Value,
    pub cons: Value,
    /// The name of a goal that was compiled ahead of its call.
    pub closure: Value,
    pub colon: Value,
    pub reduced: Value,
    /// `<`, `=` and `>`.
    pub orders: [Value; 3],
    /// `,`, `;`, `->` and `*->`.
    pub connectives: [Value; 4],
}

/// A count or an index as a value.
pub fn counted(count: usize) -> Value {
    Value::small(count as i64).unwrap_or(Value::NONE)
}

pub fn count_of(value: Value) -> usize {
    (value.bits() >> 1) as usize
}

pub fn slot(index: usize) -> Value {
    Value::new(Tag::Slot, index)
}

/// The hash of a compound is that of its header, with each argument's mixed in.
#[inline]
pub fn mixed(hash: u64, part: u64) -> u64 {
    (hash.rotate_left(23) ^ part).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// What the store keeps of a compound's hash.
#[inline]
pub fn folded(hash: u64) -> u64 {
    hash >> 32
}

/// Spreads a folded hash over all the bits that a hash table reads.
fn spread(hash: u64) -> u64 {
    hash << 32 | hash
}

/// Where the newest compound among some arguments starts.
#[inline]
fn newest(arguments: &[Value]) -> Option<usize> {
    let compounds = arguments
        .iter()
        .filter(|own| matches!(own.tag(), Tag::Ground | Tag::Open));
    compounds.map(|own| own.index()).max()
}

fn parts(words: &[Value], compound: Value) -> (Value, &[Value]) {
    let at = compound.index();
    (
        words[at],
        &words[at + ARGUMENTS..at + ARGUMENTS + count_of(words[at + 1])],
    )
}

impl Store {
    pub fn new(base: Arc<Constants>) -> Store {
        let mut constants = Constants::extending(base);
        let functions = Function::ALL
            .iter()
            .map(|&(name, arity, function)| ((constants.atom(name), arity), function));
        Store {
            functions: functions.collect(),
            words: Vec::new(),
            compounds: HashTable::new(),
            is_full: false,
            work: 0,
            nil: constants.atom("[]"),
            cons: constants.atom("[|]"),
            closure: constants.atom("$closure"),
            orders: ["<", "=", ">"].map(|name| constants.atom(name)),
            reduced: constants.atom("$reduced"),
            colon: constants.atom(":"),
            connectives: [",", ";", "->", "*->"].map(|name| constants.atom(name)),
            constants,
        }
    }

    pub fn is_cluttered(&self) -> bool {
        self.words.len() > MOST_WORDS / 32
    }

    /// How many words the compounds take.
    pub fn size(&self) -> usize {
        self.words.len()
    }

    /// Runs `work`, and forgets the compounds that it has made. It must keep none of them.
    pub fn briefly<T>(&mut self, work: impl FnOnce(&mut Store) -> T) -> T {
        let start = self.words.len();
        let result = work(self);
        let next = |at: &usize| Some(at + ARGUMENTS + count_of(*self.words.get(at + 1)?));
        let made = std::iter::successors(Some(start), next).take_while(|&at| at < self.words.len());
        for at in Vec::from_iter(made).into_iter().rev() {
            let hash = spread(self.words[at + HASH].bits().into());
            if let Ok(entry) = self.compounds.find_entry(hash, |own| own.index() == at) {
                entry.remove();
            } else if let Some(child) = newest(self.arguments(Value::new(Tag::Ground, at))) {
                self.words[child + PARENT] = self.words[at + SIBLING];
            }
        }
        self.words.truncate(start);
        result
    }

    pub fn atom(&mut self, name: &str) -> Value {
        self.constants.atom(name)
    }

    pub fn text(&self, value: Value) -> &str {
        self.constants.text(value)
    }

    #[inline]
    pub fn function(&self, name: Value, arity: usize) -> Option<Function> {
        self.functions.get(&(name, arity)).copied()
    }

    /// `name` may be any constant, and there may be no arguments: that makes a tuple.
    pub fn compound(&mut self, name: Value, arguments: &[Value]) -> Value {
        self.work += 1 + arguments.len() as u64 / 8;
        let child = match self.find(name, arguments) {
            Ok(known) => return known,
            Err(child) => child,
        };
        let hash = self.hash_of_compound(name, arguments);
        let words = &mut self.words;
        if words.len() + arguments.len() + ARGUMENTS > MOST_WORDS {
            self.is_full = true;
            return Value::new(Tag::Ground, 0);
        }
        let is_open = arguments
            .iter()
            .any(|argument| matches!(argument.tag(), Tag::Open | Tag::Slot));
        let value = Value::new(if is_open { Tag::Open } else { Tag::Ground }, words.len());
        let sibling = child.map_or(Value::NONE, |at| {
            std::mem::replace(&mut words[at + PARENT], value)
        });
        words.extend([
            name,
            counted(arguments.len()),
            Value::from_bits(hash as u32),
            Value::NONE,
            sibling,
        ]);
        words.extend_from_slice(arguments);
        if child.is_none() {
            let rehash = |other: &Value| spread(words[other.index() + HASH].bits().into());
            self.compounds.insert_unique(spread(hash), value, rehash);
        }
        value
    }

    /// The compound, if it has been made.
    pub fn known_compound(&self, name: Value, arguments: &[Value]) -> Option<Value> {
        self.find(name, arguments).ok()
    }

    /// A compound, or else the argument that has room for it as a parent, if one has.
    #[inline]
    fn find(&self, name: Value, arguments: &[Value]) -> Result<Value, Option<usize>> {
        let is_same = |&other: &Value| {
            let (own, parts) = self.parts(other);
            own == name
                && parts.len() == arguments.len()
                && parts.iter().zip(arguments).all(|(a, b)| a == b)
        };
        if let Some(child) = newest(arguments) {
            let mut parent = self.words[child + PARENT];
            for _ in 0..MOST_PARENTS {
                if parent == Value::NONE {
                    return Err(Some(child));
                } else if is_same(&parent) {
                    return Ok(parent);
                }
                parent = self.words[parent.index() + SIBLING];
            }
        }
        let hash = spread(self.hash_of_compound(name, arguments));
        self.compounds.find(hash, is_same).copied().ok_or(None)
    }

    #[inline]
    fn hash_of_compound(&self, name: Value, arguments: &[Value]) -> u64 {
        let header = mixed(0, Cell::header(name, arguments.len()).bits());
        folded((arguments.iter()).fold(header, |hash, &part| mixed(hash, self.hash(part))))
    }

    /// The same as the heap gives for an equal term.
    #[inline]
    pub fn hash(&self, value: Value) -> u64 {
        match value.tag() {
            Tag::Ground | Tag::Open => self.words[value.index() + HASH].bits().into(),
            Tag::Number if self.cell(value).is_long_number() => {
                FxBuildHasher.hash_one(self.constants.as_number(value))
            }
            _ => self.cell(value).bits(),
        }
    }

    /// A ground term as the machine holds it.
    #[inline]
    pub fn cell(&self, value: Value) -> Cell {
        let integer = match value.as_small() {
            None if value.tag() == Tag::Number => self.long_integer(value),
            small => small,
        };
        (integer.and_then(Cell::integer)).unwrap_or(Cell::constant(value))
    }

    #[inline(never)]
    fn long_integer(&self, value: Value) -> Option<i64> {
        self.constants.as_number(value)?.to_i64()
    }

    pub fn named(&mut self, name: &str, arguments: &[Value]) -> Value {
        let name = self.atom(name);
        self.compound(name, arguments)
    }

    pub fn tuple(&mut self, parts: &[Value]) -> Value {
        self.compound(self.nil, parts)
    }

    /// The name and the arguments of a compound.
    #[inline]
    pub fn parts(&self, compound: Value) -> (Value, &[Value]) {
        parts(&self.words, compound)
    }

    #[inline]
    pub fn arguments(&self, compound: Value) -> &[Value] {
        self.parts(compound).1
    }

    #[inline]
    pub fn as_compound(&self, value: Value) -> Option<(Value, &[Value])> {
        matches!(value.tag(), Tag::Ground | Tag::Open).then(|| self.parts(value))
    }

    /// The standard order of ground terms: numbers, strings, `[]`, other atoms, and then compounds,
    /// as in SWI-Prolog.
    pub fn compare(&self, mut left: Value, mut right: Value) -> Ordering {
        while let (Some((f, xs)), Some((g, ys))) = (self.as_compound(left), self.as_compound(right))
        {
            let order = xs
                .len()
                .cmp(&ys.len())
                .then_with(|| self.text(f).cmp(self.text(g)));
            match xs.iter().zip(ys).find(|(x, y)| x != y) {
                Some((&x, &y)) if order.is_eq() => (left, right) = (x, y),
                _ => return order,
            }
        }
        let rank = |value: Value| match value.tag() {
            Tag::Small | Tag::Number => 0,
            Tag::String => 1,
            Tag::Atom => 2 + u8::from(value != self.nil),
            _ => 4,
        };
        rank(left)
            .cmp(&rank(right))
            .then_with(|| match left.is_number() {
                true => self
                    .constants
                    .as_number(left)
                    .cmp(&self.constants.as_number(right)),
                false => self.text(left).cmp(self.text(right)),
            })
    }

    /// Each variable becomes the slot with its index.
    pub fn intern(&mut self, term: &Term) -> Value {
        match &term.kind {
            Kind::Var(index) => slot(*index),
            Kind::Number(number) => self.constants.number(number.clone()),
            Kind::Atom(name) => self.atom(name),
            Kind::String(text) => self.constants.string(text),
            Kind::Compound(name, arguments) => {
                let arguments = self.intern_all(arguments);
                self.named(name, &arguments)
            }
            Kind::List(parts) => {
                let parts = self.intern_all(parts).into_iter().rev();
                parts
                    .reduce(|tail, element| self.compound(self.cons, &[element, tail]))
                    .unwrap_or(self.nil)
            }
        }
    }

    pub fn intern_all(&mut self, terms: &[Term]) -> Vec<Value> {
        deeper(|| terms.iter().map(|term| self.intern(term)).collect())
    }

    /// The tree for a value. Each slot becomes the variable with its index.
    pub fn term(&self, value: Value, span: Span) -> Term {
        self.shared_term(value, span, &mut FxHashMap::default())
    }

    fn shared_term(&self, value: Value, span: Span, made: &mut FxHashMap<Value, Term>) -> Term {
        let Some((name, arguments)) = self.as_compound(value) else {
            return match value.tag() {
                Tag::Slot => Term::var(value.index(), span),
                _ => self.constants.term(value, span),
            };
        };
        if let Some(term) = made.get(&value) {
            return term.clone();
        }
        let term = deeper(|| {
            let (mut elements, mut rest) = (Vec::new(), value);
            while let Some((name, &[element, tail])) = self.as_compound(rest)
                && name == self.cons
            {
                elements.push(self.shared_term(element, span, made));
                rest = tail;
            }
            if !elements.is_empty() {
                return Term::list(elements, Some(self.shared_term(rest, span, made)), span);
            }
            let arguments = arguments
                .iter()
                .map(|&argument| self.shared_term(argument, span, made));
            Term::compound(self.text(name), arguments.collect(), span)
        });
        made.insert(value, term.clone());
        term
    }
}
