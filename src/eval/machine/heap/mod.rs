//! Terms while they are being built: cells that can be bound, and a trail that unbinds them.
//! A ground part may be in the [`Store`] instead, and is then never copied.

mod compact;
mod copies;
mod key;
mod unify;
mod walk;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub use self::compact::{Marks, Ranks};
pub use self::copies::Copies;
pub use self::key::Key;
use crate::eval::cell::{Cell, View};
use crate::eval::store::Store;
use crate::logic::Number;
use crate::program::{Tag, Value};

/// The variables met in a term, by address. Their indexes are their slots.
pub type Variables = IndexSet<u32, FxBuildHasher>;

/// A term turned out to contain itself.
#[derive(Debug)]
pub struct Cyclic;

/// A change to an unbound variable.
#[derive(Clone, Copy)]
pub struct Change {
    pub address: u32,
    /// One more than the index of the constraints that it had, or zero.
    before: u32,
}

impl Change {
    pub fn attribute(self) -> Option<u32> {
        self.before.checked_sub(1)
    }

    #[inline]
    fn old_content(self) -> Cell {
        self.attribute().map_or(Cell::UNBOUND, Cell::constrained)
    }
}

/// A state of the heap to go back to.
#[derive(Clone, Copy, Default)]
pub struct Level {
    pub cells: u32,
    pub trail: u32,
    numbers: u32,
}

#[derive(Clone, Default)]
pub struct Heap {
    pub cells: Vec<Cell>,
    pub trail: Vec<Change>,
    numbers: Vec<Number>,
    /// The words in the numbers that have been boxed since the heap was last compacted.
    number_words: usize,
    /// Cells from here on are newer than every choice, so their changes need no trail.
    pub young: u32,
    /// Constrained variables that have been bound: their addresses, and their old indexes.
    pub woken: Vec<(u32, u32)>,
    /// Whether a unification that makes a cycle is an error at once.
    is_finite: bool,
    /// The pairs that a unification has yet to visit. It is kept only for its memory.
    pending: Vec<(Cell, Cell)>,
}

impl Heap {
    pub fn new(is_finite: bool) -> Heap {
        Heap {
            is_finite,
            // Enough for a `lattice` join, which has a machine of its own.
            cells: Vec::with_capacity(64),
            ..Heap::default()
        }
    }

    #[inline]
    pub fn top(&self) -> u32 {
        self.cells.len() as u32
    }

    /// How many words it holds, at most.
    #[inline]
    pub fn size(&self) -> usize {
        self.cells.len() + self.trail.len() + self.number_words
    }

    /// Makes variables, and returns the address of the first.
    #[inline]
    pub fn fresh(&mut self, count: usize) -> u32 {
        let base = self.top();
        self.cells.resize(base as usize + count, Cell::UNBOUND);
        base
    }

    #[inline]
    pub fn variable(&mut self) -> Cell {
        self.cells.push(Cell::UNBOUND);
        Cell::var(self.top() - 1)
    }

    /// A compound whose arguments are new variables, and the address of the first of those.
    pub fn skeleton(&mut self, name: Value, arity: usize) -> (Cell, u32) {
        self.cells.push(Cell::header(name, arity));
        (Cell::node(self.top() - 1), self.fresh(arity))
    }

    #[inline]
    pub fn node(&mut self, name: Value, arguments: &[Cell]) -> Cell {
        let at = self.top();
        self.cells.push(Cell::header(name, arguments.len()));
        self.cells.extend_from_slice(arguments);
        Cell::node(at)
    }

    pub fn list(&mut self, store: &Store, elements: &[Cell]) -> Cell {
        let (start, header) = (self.top(), Cell::header(store.cons, 2));
        self.cells.reserve(3 * elements.len());
        for &element in elements {
            let next = Cell::node(self.top() + 3);
            self.cells.extend([header, element, next]);
        }
        let nil = Cell::constant(store.nil);
        match self.cells[start as usize..].last_mut() {
            Some(tail) => *tail = nil,
            None => return nil,
        }
        Cell::node(start)
    }

    #[inline]
    pub fn number_cell(&mut self, number: Number) -> Cell {
        number.to_i64().and_then(Cell::integer).unwrap_or_else(|| {
            self.number_words += 12 + number.bits() / 64;
            self.numbers.push(number);
            Cell::boxed(self.numbers.len() as u32 - 1)
        })
    }

    /// The value of a cell that has been dereferenced, if it is a number.
    #[inline]
    pub fn number(&self, store: &Store, cell: Cell) -> Option<Number> {
        match cell.view() {
            View::Integer(integer) => Some(integer.into()),
            View::Boxed(index) => Some(self.numbers[index as usize].clone()),
            View::Const(value) => store.constants.as_number(value),
            _ => None,
        }
    }

    /// The term in a cell: its content, or the variable that it is.
    #[inline]
    pub fn at(&self, address: u32) -> Cell {
        Heap::term_of(self.cells[address as usize], address)
    }

    #[inline(always)]
    pub fn term_of(content: Cell, address: u32) -> Cell {
        if content.is_unbound() {
            Cell::var(address)
        } else {
            content
        }
    }

    /// Follows bindings. A variable that comes back is unbound.
    #[inline(always)]
    pub fn deref(&self, mut cell: Cell) -> Cell {
        while let Some(address) = cell.as_var() {
            let content = self.cells[address as usize];
            if content.is_unbound() {
                break;
            }
            cell = content;
        }
        cell
    }

    /// Changes an unbound variable.
    #[inline(always)]
    pub fn set(&mut self, address: u32, cell: Cell) {
        let old = std::mem::replace(&mut self.cells[address as usize], cell);
        let before = (old.bits() >> 32) as u32;
        if address < self.young {
            self.trail.push(Change { address, before });
        }
        if before != 0 {
            self.note_woken(address, before - 1);
        }
    }

    #[inline(never)]
    fn note_woken(&mut self, address: u32, attribute: u32) {
        self.woken.push((address, attribute));
    }

    /// The index of the constraints on a cell, if it is an unbound variable that has some.
    #[inline]
    pub fn attribute(&self, address: u32) -> Option<u32> {
        self.cells[address as usize].attribute()
    }

    #[inline]
    pub fn is_constrained(&self, address: u32) -> bool {
        self.attribute(address).is_some()
    }

    #[inline]
    pub fn level(&self) -> Level {
        Level {
            cells: self.top(),
            trail: self.trail.len() as u32,
            numbers: self.numbers.len() as u32,
        }
    }

    pub fn changes_since(&self, level: Level) -> &[Change] {
        &self.trail[level.trail as usize..]
    }

    /// The cells from before a level that have changed since.
    pub fn bound_since(&self, level: Level) -> impl Iterator<Item = u32> {
        let changed = self.changes_since(level).iter().map(|own| own.address);
        changed.filter(move |&address| address < level.cells)
    }

    #[inline(always)]
    pub fn undo(&mut self, level: Level) {
        while self.trail.len() > level.trail as usize
            && let Some(change) = self.trail.pop()
        {
            self.cells[change.address as usize] = change.old_content();
        }
        self.cells.truncate(level.cells as usize);
        if self.numbers.len() > level.numbers as usize {
            self.numbers.truncate(level.numbers as usize);
        }
        self.woken.clear();
    }

    /// Lets `look` see the cells from before a level as they were then.
    pub fn as_at<T>(&mut self, level: Level, look: impl FnOnce(&Heap) -> T) -> T {
        let changes = &self.trail[level.trail as usize..];
        let mut swap = |change: &Change| {
            std::mem::replace(
                &mut self.cells[change.address as usize],
                change.old_content(),
            )
        };
        let contents = Vec::from_iter(changes.iter().rev().map(&mut swap));
        let seen = look(self);
        for (change, content) in changes.iter().zip(contents.into_iter().rev()) {
            self.cells[change.address as usize] = content;
        }
        seen
    }

    /// The header of a compound, which has been dereferenced.
    #[inline(always)]
    pub fn header(&self, store: &Store, cell: Cell) -> Option<Cell> {
        if let Some(at) = cell.as_node() {
            return Some(self.cells[at as usize]);
        }
        let (name, arguments) = store.parts(cell.as_stored(Tag::Ground)?);
        Some(Cell::header(name, arguments.len()))
    }

    /// The name and arity of a compound, which has been dereferenced.
    #[inline]
    pub fn functor(&self, store: &Store, cell: Cell) -> Option<(Value, usize)> {
        let header = self.header(store, cell)?;
        Some((header.name(), header.arity()))
    }

    #[inline]
    pub fn arity(&self, store: &Store, cell: Cell) -> usize {
        self.header(store, cell).map_or(0, Cell::arity)
    }

    /// An argument of a compound, dereferenced.
    #[inline(always)]
    pub fn argument(&self, store: &Store, compound: Cell, index: usize) -> Cell {
        match (compound.as_node(), compound.as_constant()) {
            (Some(at), _) => self.deref(Cell::var(at + 1 + index as u32)),
            (_, Some(value)) => store.cell(store.arguments(value)[index]),
            _ => compound,
        }
    }

    pub fn arguments(&self, store: &Store, compound: Cell) -> SmallVec<[Cell; 6]> {
        let arity = self.arity(store, compound);
        (0..arity)
            .map(|index| self.argument(store, compound, index))
            .collect()
    }

    /// Goes along a list while `goes_on` holds of its elements, and gives what is left of it.
    #[inline]
    pub fn skip(
        &self,
        store: &Store,
        list: Cell,
        mut goes_on: impl FnMut(Cell) -> bool,
    ) -> Result<Cell, Cyclic> {
        let (mut rest, mut nodes, cons) = (self.deref(list), 0, Cell::header(store.cons, 2));
        while let Some(at) = rest.as_node() {
            if self.cells[at as usize] != cons || !goes_on(self.deref(Cell::var(at + 1))) {
                return Ok(rest);
            }
            nodes += 1;
            if nodes > self.cells.len() {
                return Err(Cyclic);
            }
            rest = self.deref(Cell::var(at + 2));
        }
        let Some(mut stored) = rest.as_stored(Tag::Ground) else {
            return Ok(rest);
        };
        while let Some((name, &[element, tail])) = store.as_compound(stored)
            && name == store.cons
            && goes_on(store.cell(element))
        {
            stored = tail;
        }
        Ok(store.cell(stored))
    }

    /// The leading elements of a list, and what follows them.
    pub fn elements(&self, store: &Store, list: Cell) -> Result<(Vec<Cell>, Cell), Cyclic> {
        let mut elements = Vec::new();
        let rest = self.skip(store, list, |element| {
            elements.push(element);
            true
        })?;
        Ok((elements, rest))
    }

    /// An instance of a term of the store, over the variables that start at `base`.
    #[inline]
    pub fn build(&mut self, store: &Store, template: Value, base: u32) -> Cell {
        match template.tag() {
            Tag::Slot => self.deref(Cell::var(base + template.index() as u32)),
            Tag::Open => self.build_compound(store, template, base),
            _ => store.cell(template),
        }
    }

    fn build_compound(&mut self, store: &Store, template: Value, base: u32) -> Cell {
        let root = self.top();
        let mut pending = SmallVec::<[(Option<usize>, Value); 8]>::from_slice(&[(None, template)]);
        while let Some((hole, compound)) = pending.pop() {
            if let Some(hole) = hole {
                self.cells[hole] = Cell::node(self.top());
            }
            let (name, arguments) = store.parts(compound);
            self.cells.push(Cell::header(name, arguments.len()));
            for &argument in arguments {
                let part = if argument.tag() == Tag::Open {
                    pending.push((Some(self.cells.len()), argument));
                    Cell::ZERO
                } else {
                    self.build(store, argument, base)
                };
                self.cells.push(part);
            }
        }
        Cell::node(root)
    }
}
