//! The machine's own unification, for whoever resolves clauses by hand. Terms stay finite here.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cell::{Cell, View};
use super::machine::Heap;
use super::store::Store;
use crate::logic::deeper;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// Variables, numbered from 0, and what they are bound to. A clone goes its own way.
#[derive(Clone)]
pub struct Bindings {
    store: Rc<RefCell<Store>>,
    heap: Heap,
    /// Of each variable, in rising order.
    addresses: Vec<u32>,
}

/// The values that have been read off some [`Bindings`], so that a shared one is built once.
#[derive(Default)]
pub struct Values(FxHashMap<u32, Term>);

impl Default for Bindings {
    fn default() -> Bindings {
        Bindings {
            store: Rc::new(RefCell::new(Store::new(Arc::default()))),
            heap: Heap::new(true),
            addresses: Vec::new(),
        }
    }
}

impl Bindings {
    pub fn variable_count(&self) -> usize {
        self.addresses.len()
    }

    /// Makes variables, and returns the number of the first.
    pub fn fresh(&mut self, count: usize) -> usize {
        let base = self.heap.fresh(count);
        self.addresses.extend(base..self.heap.top());
        self.addresses.len() - count
    }

    /// Of two variables, the later is bound to the earlier. After a failure nothing here is of use.
    pub fn unify(&mut self, left: &Term, right: &Term) -> bool {
        let (left, right) = (self.build(left), self.build(right));
        let unified = self.heap.unify(&self.store.borrow(), left, right);
        unified.is_ok_and(|agrees| agrees)
    }

    fn build(&mut self, term: &Term) -> Cell {
        let name = match (term.as_var(), term.as_cons(), term.functor()) {
            (Some(var), ..) => return Cell::var(self.addresses[var]),
            (_, Some(_), _) => self.store.borrow().cons,
            (_, _, Some((name, [_, ..]))) => self.store.borrow_mut().atom(name),
            _ => {
                let value = self.store.borrow_mut().intern(term);
                return self.store.borrow().cell(value);
            }
        };
        let parts: Vec<Cell> = deeper(|| {
            term.children()
                .iter()
                .map(|part| self.build(part))
                .collect()
        });
        match term.as_cons() {
            Some(_) => (parts.into_iter().rev())
                .reduce(|tail, element| self.heap.node(name, &[element, tail]))
                .expect("a list has a tail"),
            None => self.heap.node(name, &parts),
        }
    }

    pub fn is_bound(&self, var: usize) -> bool {
        let own = Cell::var(self.addresses[var]);
        self.heap.deref(own) != own
    }

    /// The value of a variable, with `free` of each unbound one within it, and lists of single cells.
    pub fn value(
        &self,
        var: usize,
        span: Span,
        known: &mut Values,
        free: &impl Fn(usize) -> Term,
    ) -> Term {
        self.read(Cell::var(self.addresses[var]), span, known, free)
    }

    fn read(
        &self,
        cell: Cell,
        span: Span,
        known: &mut Values,
        free: &impl Fn(usize) -> Term,
    ) -> Term {
        let (store, cell) = (self.store.borrow(), self.heap.deref(cell));
        let at = match cell.view() {
            View::Node(at) => at,
            View::Const(value) => return store.term(value, span),
            View::Integer(integer) => return Term::number(integer.into(), span),
            View::Var(address) => {
                return free(self.addresses.partition_point(|&other| other < address));
            }
            View::Boxed(_) | View::Mark => unreachable!("nothing is computed on this heap"),
        };
        if let Some(term) = known.0.get(&at) {
            return term.clone();
        }
        let name = self
            .heap
            .functor(&store, cell)
            .map_or("", |(name, _)| store.text(name));
        let parts = self.heap.arguments(&store, cell).into_iter();
        let parts = deeper(|| {
            parts
                .map(|part| self.read(part, span, known, free))
                .collect()
        });
        let term = Term::compound(name, parts, span);
        known.0.insert(at, term.clone());
        term
    }

    /// Whether the values of the variables, written out, have more than `most` parts in all.
    pub fn is_larger_than(&self, most: usize) -> bool {
        let mut known = FxHashMap::default();
        let sizes = self
            .addresses
            .iter()
            .map(|&address| self.size(Cell::var(address), &mut known));
        sizes.fold(0, usize::saturating_add) > most
    }

    fn size(&self, cell: Cell, known: &mut FxHashMap<u32, usize>) -> usize {
        let cell = self.heap.deref(cell);
        let Some(at) = cell.as_node() else { return 1 };
        if let Some(&size) = known.get(&at) {
            return size;
        }
        let parts = self.heap.arguments(&self.store.borrow(), cell).into_iter();
        let size = deeper(|| {
            parts
                .map(|part| self.size(part, known))
                .fold(1, usize::saturating_add)
        });
        known.insert(at, size);
        size
    }
}
