//! Terms while they are being built: cells that can be bound, and a trail that unbinds them.
//! Ground parts stay in the [`Store`] and are never copied.

use std::cmp::Ordering;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::eval::store::{Store, count_of, counted, slot};
use crate::logic::deeper;
use crate::program::{Tag, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    /// Points to a cell; an unbound variable points to itself.
    Var(u32),
    /// Points to a compound's name, which its arity and its arguments follow.
    Node(u32),
    /// A term in the store. It has slots only while it is a template of the running clause.
    Const(Value),
    /// An unbound variable, with the index of its constraints. Only the heap holds this.
    Constrained(u32),
}

impl Cell {
    #[inline]
    pub fn as_var(self) -> Option<u32> {
        match self {
            Cell::Var(address) => Some(address),
            _ => None,
        }
    }
}

/// The variables met in a term, by address. Their indexes are their slots.
pub type Variables = IndexSet<u32, FxBuildHasher>;

/// A term turned out to contain itself.
#[derive(Debug)]
pub struct Cyclic;

#[derive(Clone, Default)]
pub struct Heap {
    pub cells: Vec<Cell>,
    /// Each changed cell's address and old content.
    pub trail: Vec<(u32, Cell)>,
    /// Cells from here on are newer than every choice, so their changes need no trail.
    pub young: u32,
    /// Constrained variables that have been bound: their addresses, and their old indexes.
    pub woken: Vec<(u32, u32)>,
    /// Whether a unification that makes a cycle is an error at once.
    pub is_finite: bool,
}

impl Heap {
    #[inline]
    pub fn top(&self) -> u32 {
        self.cells.len() as u32
    }

    /// Makes variables, and returns the address of the first.
    #[inline]
    pub fn fresh(&mut self, count: usize) -> u32 {
        let base = self.top();
        self.cells
            .extend((base..base + count as u32).map(Cell::Var));
        base
    }

    pub fn node(&mut self, name: Value, arguments: &[Cell]) -> Cell {
        let at = self.top();
        self.cells
            .extend([Cell::Const(name), Cell::Const(counted(arguments.len()))]);
        self.cells.extend_from_slice(arguments);
        Cell::Node(at)
    }

    pub fn list(&mut self, store: &Store, elements: &[Cell]) -> Cell {
        elements
            .iter()
            .rfold(Cell::Const(store.nil), |tail, &element| {
                self.node(store.cons, &[element, tail])
            })
    }

    /// Follows bindings. A variable that comes back is unbound.
    #[inline]
    pub fn deref(&self, mut cell: Cell) -> Cell {
        while let Cell::Var(address) = cell {
            match self.cells[address as usize] {
                Cell::Constrained(_) => break,
                next if next == cell => break,
                next => cell = next,
            }
        }
        cell
    }

    /// Like `deref`, where `cell` may be a slot of the clause whose variables start at `base`.
    #[inline]
    pub fn resolve(&self, cell: Cell, base: u32) -> Cell {
        match cell {
            Cell::Const(value) if value.tag() == Tag::Slot => {
                self.deref(Cell::Var(base + value.index() as u32))
            }
            _ => self.deref(cell),
        }
    }

    #[inline]
    pub fn set(&mut self, address: u32, cell: Cell) {
        let old = std::mem::replace(&mut self.cells[address as usize], cell);
        if address < self.young {
            self.trail.push((address, old));
        }
        if let Cell::Constrained(index) = old {
            self.woken.push((address, index));
        }
    }

    pub fn is_constrained(&self, address: u32) -> bool {
        matches!(self.cells[address as usize], Cell::Constrained(_))
    }

    #[inline]
    pub fn undo(&mut self, trail: usize, top: u32) {
        for (address, old) in self.trail.drain(trail..).rev() {
            self.cells[address as usize] = old;
        }
        self.cells.truncate(top as usize);
        self.woken.clear();
    }

    /// The name and arity of a compound, which has been dereferenced.
    #[inline]
    pub fn functor(&self, store: &Store, cell: Cell) -> Option<(Value, usize)> {
        match cell {
            Cell::Const(value) => store
                .as_compound(value)
                .map(|(name, arguments)| (name, arguments.len())),
            Cell::Node(at) => match self.cells[at as usize..] {
                [Cell::Const(name), Cell::Const(arity), ..] => Some((name, count_of(arity))),
                _ => None,
            },
            _ => None,
        }
    }

    #[inline]
    pub fn arity(&self, store: &Store, cell: Cell) -> usize {
        self.functor(store, cell).map_or(0, |(_, arity)| arity)
    }

    /// An argument of a compound, dereferenced.
    #[inline]
    pub fn argument(&self, store: &Store, compound: Cell, index: usize) -> Cell {
        match compound {
            Cell::Const(value) => Cell::Const(store.arguments(value)[index]),
            Cell::Node(at) => self.deref(self.cells[at as usize + 2 + index]),
            variable => variable,
        }
    }

    pub fn arguments(&self, store: &Store, compound: Cell) -> SmallVec<[Cell; 6]> {
        let arity = self.arity(store, compound);
        (0..arity)
            .map(|index| self.argument(store, compound, index))
            .collect()
    }

    /// The leading elements of a list, and what follows them.
    pub fn elements(&self, store: &Store, list: Cell) -> Result<(Vec<Cell>, Cell), Cyclic> {
        let (mut elements, mut rest, mut nodes) = (Vec::new(), self.deref(list), 0);
        while self.functor(store, rest) == Some((store.cons, 2)) {
            nodes += usize::from(matches!(rest, Cell::Node(_)));
            if nodes > self.cells.len() {
                return Err(Cyclic);
            }
            elements.push(self.argument(store, rest, 0));
            rest = self.argument(store, rest, 1);
        }
        Ok((elements, rest))
    }

    /// A template's instance, over the variables that start at `base`.
    #[inline]
    pub fn build(&mut self, store: &Store, template: Value, base: u32) -> Cell {
        match template.tag() {
            Tag::Slot => self.deref(Cell::Var(base + template.index() as u32)),
            Tag::Open => self.build_compound(store, template, base),
            _ => Cell::Const(template),
        }
    }

    fn build_compound(&mut self, store: &Store, template: Value, base: u32) -> Cell {
        let root = self.top();
        let mut pending = SmallVec::<[(Option<usize>, Value); 8]>::from_slice(&[(None, template)]);
        while let Some((hole, compound)) = pending.pop() {
            if let Some(hole) = hole {
                self.cells[hole] = Cell::Node(self.top());
            }
            let (name, arguments) = store.parts(compound);
            self.cells
                .extend([Cell::Const(name), Cell::Const(counted(arguments.len()))]);
            for &argument in arguments {
                if argument.tag() == Tag::Open {
                    pending.push((Some(self.cells.len()), argument));
                }
                self.cells.push(self.resolve(Cell::Const(argument), base));
            }
        }
        Cell::Node(root)
    }

    /// Unifies a template with a term, and builds only what a variable is bound to.
    #[inline]
    pub fn unify_template(
        &mut self,
        store: &Store,
        template: Value,
        base: u32,
        cell: Cell,
    ) -> Result<bool, Cyclic> {
        let cell = self.deref(cell);
        if template.tag() != Tag::Open || matches!(cell, Cell::Var(_)) {
            let built = self.build(store, template, base);
            return self.unify(store, built, cell);
        }
        let (name, arguments) = store.parts(template);
        if self.functor(store, cell) != Some((name, arguments.len())) {
            return Ok(false);
        }
        for (index, &argument) in arguments.iter().enumerate() {
            let part = self.argument(store, cell, index);
            let agrees = match argument.tag() {
                Tag::Open => deeper(|| self.unify_template(store, argument, base, part))?,
                _ => self.unify(store, self.resolve(Cell::Const(argument), base), part)?,
            };
            if !agrees {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    pub fn unify(&mut self, store: &Store, left: Cell, right: Cell) -> Result<bool, Cyclic> {
        let (left, right) = (self.deref(left), self.deref(right));
        let agrees = match self.unify_leaves(left, right) {
            Some(agrees) => agrees,
            None => self.unify_compounds(store, left, right)?,
        };
        if self.is_finite && agrees {
            self.check_acyclic(store, left)?;
        }
        Ok(agrees)
    }

    /// `None` where the arguments decide.
    #[inline]
    fn unify_leaves(&mut self, left: Cell, right: Cell) -> Option<bool> {
        match (left, right) {
            _ if left == right => {}
            (Cell::Var(a), Cell::Var(b)) => {
                // A plain variable gives way to a constrained one, and a younger to an older.
                let rank = |address| (!self.is_constrained(address), address);
                let (bound, kept) = if rank(a) > rank(b) { (a, b) } else { (b, a) };
                self.set(bound, Cell::Var(kept));
            }
            (Cell::Var(address), other) | (other, Cell::Var(address)) => self.set(address, other),
            (Cell::Const(_), Cell::Const(_)) => return Some(false),
            _ => return None,
        }
        Some(true)
    }

    fn unify_compounds(&mut self, store: &Store, left: Cell, right: Cell) -> Result<bool, Cyclic> {
        let mut pending = SmallVec::<[(Cell, Cell); 8]>::from_slice(&[(left, right)]);
        let mut visited = 0;
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.deref(a), self.deref(b));
            match (self.unify_leaves(a, b), self.functor(store, a)) {
                (Some(true), _) => {}
                (None, Some((name, arity))) if self.functor(store, b) == Some((name, arity)) => {
                    self.watch_for_cycle(store, &mut visited, left)?;
                    pending.extend((0..arity).rev().map(|index| {
                        (
                            self.argument(store, a, index),
                            self.argument(store, b, index),
                        )
                    }));
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// A walk that visits more nodes than exist is in a shared term or in a cyclic one.
    #[inline]
    fn watch_for_cycle(
        &self,
        store: &Store,
        visited: &mut usize,
        root: Cell,
    ) -> Result<(), Cyclic> {
        *visited += 1;
        if *visited > self.cells.len() && visited.is_power_of_two() {
            self.check_acyclic(store, root)
        } else {
            Ok(())
        }
    }

    pub fn check_acyclic(&self, store: &Store, root: Cell) -> Result<(), Cyclic> {
        let mut is_finished = FxHashMap::<u32, bool>::default();
        let mut pending = vec![(self.deref(root), false)];
        while let Some((cell, is_leaving)) = pending.pop() {
            let Cell::Node(at) = cell else { continue };
            match is_finished.get(&at) {
                _ if is_leaving => _ = is_finished.insert(at, true),
                Some(true) => {}
                Some(false) => return Err(Cyclic),
                None => {
                    is_finished.insert(at, false);
                    pending.push((cell, true));
                    pending.extend(
                        self.arguments(store, cell)
                            .into_iter()
                            .map(|argument| (argument, false)),
                    );
                }
            }
        }
        Ok(())
    }

    /// Adds a term's unbound variables, left to right.
    pub fn variables(
        &self,
        store: &Store,
        root: Cell,
        found: &mut Variables,
    ) -> Result<(), Cyclic> {
        let (mut pending, mut visited) =
            (SmallVec::<[Cell; 8]>::from_slice(&[self.deref(root)]), 0);
        while let Some(cell) = pending.pop() {
            match cell {
                Cell::Var(address) => _ = found.insert(address),
                Cell::Node(_) => {
                    self.watch_for_cycle(store, &mut visited, root)?;
                    pending.extend(self.arguments(store, cell).into_iter().rev());
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Puts a term in the store. Its variables become their indexes among `variables`.
    #[inline]
    pub fn freeze(
        &self,
        store: &mut Store,
        cell: Cell,
        variables: &mut Variables,
    ) -> Result<Value, Cyclic> {
        match self.deref(cell) {
            Cell::Const(value) => Ok(value),
            Cell::Var(address) => Ok(slot(variables.insert_full(address).0)),
            node => self.freeze_compound(store, node, variables),
        }
    }

    /// Like `freeze`, for a term that shares its slots with no other.
    #[inline]
    pub fn freeze_alone(&self, store: &mut Store, cell: Cell) -> Result<Value, Cyclic> {
        self.freeze(store, cell, &mut Variables::default())
    }

    fn freeze_compound(
        &self,
        store: &mut Store,
        root: Cell,
        variables: &mut Variables,
    ) -> Result<Value, Cyclic> {
        /// Past this many nodes, sharing is looked for.
        const SMALL: usize = 4096;
        let mut path = SmallVec::<[(Cell, usize); 8]>::from_slice(&[(root, 0)]);
        let mut done = SmallVec::<[Value; 16]>::new();
        let (mut frozen, mut visited) = (FxHashMap::<u32, Value>::default(), 0);
        while let Some((node, next)) = path.last_mut() {
            let (Cell::Node(at), Some((name, arity))) = (*node, self.functor(store, *node)) else {
                break;
            };
            if *next == arity {
                let value = store.compound(name, &done[done.len() - arity..]);
                done.truncate(done.len() - arity);
                done.push(value);
                path.pop();
                visited += 1;
                if visited > SMALL && visited * 4 > self.cells.len() {
                    frozen.insert(at, value);
                }
                continue;
            }
            let argument = self.argument(store, *node, *next);
            *next += 1;
            match argument {
                Cell::Node(inner) if let Some(&value) = frozen.get(&inner) => done.push(value),
                Cell::Node(_) if path.len() > self.cells.len() => return Err(Cyclic),
                Cell::Node(_) => path.push((argument, 0)),
                leaf => done.push(self.freeze(store, leaf, variables)?),
            }
        }
        Ok(done[0])
    }

    /// The standard order of terms.
    pub fn compare(&self, store: &Store, left: Cell, right: Cell) -> Result<Ordering, Cyclic> {
        let mut pending =
            SmallVec::<[(Cell, Cell); 8]>::from_slice(&[(self.deref(left), self.deref(right))]);
        let mut visited = 0;
        while let Some((a, b)) = pending.pop() {
            if a == b {
                continue;
            }
            let order = match (self.functor(store, a), self.functor(store, b)) {
                (Some((f, n)), Some((g, m))) if (f, n) == (g, m) => {
                    self.watch_for_cycle(store, &mut visited, left)?;
                    pending.extend((0..n).rev().map(|index| {
                        (
                            self.argument(store, a, index),
                            self.argument(store, b, index),
                        )
                    }));
                    continue;
                }
                (Some((f, n)), Some((g, m))) => {
                    n.cmp(&m).then_with(|| store.text(f).cmp(store.text(g)))
                }
                (Some(_), None) => Ordering::Greater,
                (None, Some(_)) => Ordering::Less,
                (None, None) => match (a, b) {
                    (Cell::Const(a), Cell::Const(b)) => store.compare(a, b),
                    (Cell::Var(a), Cell::Var(b)) => a.cmp(&b),
                    (Cell::Var(_), _) => Ordering::Less,
                    _ => Ordering::Greater,
                },
            };
            return Ok(order);
        }
        Ok(Ordering::Equal)
    }
}
