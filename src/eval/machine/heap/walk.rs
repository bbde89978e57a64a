//! Walks over a whole term. None recurses, and none takes longer for a part's being shared.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Cyclic, Heap, Variables};
use crate::eval::cell::{Cell, View};
use crate::eval::store::{Store, folded, mixed, slot};
use crate::program::Value;

/// A walk that visits more nodes than exist is in a shared term or in a cyclic one. From then on
/// it remembers where it has been.
pub struct Visits<T> {
    count: usize,
    seen: Option<FxHashSet<T>>,
}

impl<T> Default for Visits<T> {
    fn default() -> Visits<T> {
        Visits {
            count: 0,
            seen: None,
        }
    }
}

impl<T: Hash + Eq> Visits<T> {
    #[inline(always)]
    pub fn is_first(&mut self, heap: &Heap, visit: T, root: Cell) -> Result<bool, Cyclic> {
        self.count += 1;
        Ok(self.count <= heap.cells.len() || self.remember(heap, visit, root)?)
    }

    #[cold]
    fn remember(&mut self, heap: &Heap, visit: T, root: Cell) -> Result<bool, Cyclic> {
        if self.seen.is_none() {
            heap.check_acyclic(root)?;
        }
        Ok(self.seen.get_or_insert_default().insert(visit))
    }
}

impl Heap {
    /// The arguments of the node at an address, dereferenced.
    #[inline]
    fn parts(&self, at: u32) -> impl Iterator<Item = Cell> {
        let arity = self.cells[at as usize].arity() as u32;
        (at + 1..at + 1 + arity).map(|address| self.deref(Cell::var(address)))
    }

    #[inline(never)]
    pub fn check_acyclic(&self, root: Cell) -> Result<(), Cyclic> {
        const SMALL: usize = 64;
        if self.size_within(&[root], SMALL).is_some() {
            return Ok(());
        }
        let mut is_finished = FxHashMap::<u32, bool>::default();
        let mut pending = vec![(self.deref(root), false)];
        while let Some((cell, is_leaving)) = pending.pop() {
            let Some(at) = cell.as_node() else { continue };
            match is_finished.get(&at) {
                _ if is_leaving => _ = is_finished.insert(at, true),
                Some(true) => {}
                Some(false) => return Err(Cyclic),
                None => {
                    is_finished.insert(at, false);
                    pending.push((cell, true));
                    pending.extend(self.parts(at).map(|part| (part, false)));
                }
            }
        }
        Ok(())
    }

    /// Shows `visit` the headers and the leaves of some terms, as they are written, until it says
    /// to stop. A compound in the store is a leaf. Says whether it got to the end.
    #[inline]
    pub fn scan(&self, roots: &[Cell], mut visit: impl FnMut(Cell) -> bool) -> bool {
        roots.iter().all(|&root| {
            self.walk(root, |cell| match cell.as_node() {
                Some(at) => visit(self.cells[at as usize]).then_some(true),
                None => visit(cell).then_some(false),
            })
        })
    }

    /// Shows `visit` each part of a term, as it is written. That says whether to go into the part,
    /// or gives `None` to stop. Says whether it got to the end.
    #[inline(always)]
    fn walk(&self, root: Cell, mut visit: impl FnMut(Cell) -> Option<bool>) -> bool {
        let (mut arguments, mut pending) = (0..0, SmallVec::<[Range<u32>; 16]>::new());
        let mut cell = self.deref(root);
        loop {
            match (visit(cell), cell.as_node()) {
                (None, _) => return false,
                (Some(true), Some(at)) => {
                    let own = at + 1..at + 1 + self.cells[at as usize].arity() as u32;
                    let rest = std::mem::replace(&mut arguments, own);
                    if !rest.is_empty() {
                        pending.push(rest);
                    }
                }
                _ => {}
            }
            if arguments.is_empty() {
                let Some(rest) = pending.pop() else {
                    return true;
                };
                arguments = rest;
            }
            cell = self.deref(Cell::var(arguments.start));
            arguments.start += 1;
        }
    }

    /// How many nodes some terms have, written out, unless that is more than `most`. A wide node
    /// counts as several.
    pub fn size_within(&self, roots: &[Cell], most: usize) -> Option<usize> {
        let mut size = 0;
        let is_within = self.scan(roots, |cell| {
            if let View::Mark = cell.view() {
                size += 1 + cell.arity() / 3;
            }
            size <= most
        });
        is_within.then_some(size)
    }

    /// Adds a term's unbound variables, left to right.
    pub fn variables(&self, root: Cell, found: &mut Variables) -> Result<(), Cyclic> {
        self.find_variable(root, |address| {
            found.insert(address);
            false
        })?;
        Ok(())
    }

    /// Whether a term has an unbound variable of which `is_wanted` holds.
    pub fn find_variable(
        &self,
        root: Cell,
        mut is_wanted: impl FnMut(u32) -> bool,
    ) -> Result<bool, Cyclic> {
        let (mut visits, mut fault) = (Visits::default(), None);
        let has_none = self.walk(root, |cell| match cell.view() {
            View::Var(address) if is_wanted(address) => None,
            View::Node(at) => (visits.is_first(self, at, root))
                .map_err(|cyclic| fault = Some(cyclic))
                .ok(),
            _ => Some(false),
        });
        fault.map_or(Ok(!has_none), Err)
    }

    /// Computes from the leaves up. `combine` is given a leaf alone, or a header with the results
    /// for its arguments.
    #[inline]
    fn fold<T: Copy>(
        &self,
        root: Cell,
        mut combine: impl FnMut(Cell, &[T]) -> T,
    ) -> Result<T, Cyclic> {
        /// Past this many nodes, sharing is looked for.
        const SMALL: usize = 4096;
        let root = self.deref(root);
        let Some(at) = root.as_node() else {
            return Ok(combine(root, &[]));
        };
        let mut path = SmallVec::<[(u32, u32); 8]>::from_slice(&[(at, 0)]);
        let mut done = SmallVec::<[T; 16]>::new();
        let (mut known, mut visited) = (FxHashMap::<u32, T>::default(), 0);
        while let Some((at, next)) = path.last_mut() {
            let (at, header) = (*at, self.cells[*at as usize]);
            if *next as usize == header.arity() {
                let start = done.len() - header.arity();
                let result = combine(header, &done[start..]);
                done.truncate(start);
                done.push(result);
                path.pop();
                visited += 1;
                if visited > SMALL && visited * 2 > self.cells.len() {
                    known.insert(at, result);
                }
                continue;
            }
            *next += 1;
            let argument = self.deref(Cell::var(at + *next));
            match argument.as_node() {
                Some(inner) if let Some(&result) = known.get(&inner) => done.push(result),
                Some(_) if path.len() > self.cells.len() => return Err(Cyclic),
                Some(inner) => path.push((inner, 0)),
                None => done.push(combine(argument, &[])),
            }
        }
        Ok(done[0])
    }

    /// Puts a term in the store. Its variables become their indexes among `variables`.
    #[inline]
    pub fn freeze(
        &self,
        store: &mut Store,
        root: Cell,
        variables: &mut Variables,
    ) -> Result<Value, Cyclic> {
        let root = self.deref(root);
        let plain = root
            .as_integer()
            .and_then(Value::small)
            .or(root.as_constant());
        plain.map_or_else(|| self.freeze_slowly(store, root, variables), Ok)
    }

    fn freeze_slowly(
        &self,
        store: &mut Store,
        root: Cell,
        variables: &mut Variables,
    ) -> Result<Value, Cyclic> {
        self.fold(root, |cell, parts| match cell.view() {
            View::Const(value) => value,
            View::Integer(integer) => store.constants.integer(integer),
            View::Boxed(index) => store.constants.number(self.numbers[index as usize].clone()),
            View::Var(address) => slot(variables.insert_full(address).0),
            View::Mark | View::Node(_) => store.compound(cell.name(), parts),
        })
    }

    /// Like `freeze`, for a term that shares its slots with no other.
    #[inline]
    pub fn freeze_alone(&self, store: &mut Store, cell: Cell) -> Result<Value, Cyclic> {
        self.freeze(store, cell, &mut Variables::default())
    }

    /// Whether two terms differ only in the names of their variables.
    pub fn are_variants(&self, store: &mut Store, left: Cell, right: Cell) -> Result<bool, Cyclic> {
        store.briefly(|store| {
            Ok(self.freeze_alone(store, left)? == self.freeze_alone(store, right)?)
        })
    }

    /// The same for terms that are variants, wherever their parts are held.
    pub fn hash(&self, store: &Store, root: Cell) -> Result<u64, Cyclic> {
        self.fold(root, |cell, parts| match cell.view() {
            View::Mark => folded(parts.iter().copied().fold(mixed(0, cell.bits()), mixed)),
            _ => self.hash_of_leaf(store, cell),
        })
    }

    pub fn hash_of_leaf(&self, store: &Store, leaf: Cell) -> u64 {
        match leaf.view() {
            View::Var(_) => 0,
            View::Const(value) => store.hash(value),
            View::Boxed(_) => FxBuildHasher.hash_one(self.number(store, leaf)),
            _ => leaf.bits(),
        }
    }
}
