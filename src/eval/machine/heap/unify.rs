//! Unification, and the standard order of terms.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::walk::Visits;
use super::{Cyclic, Heap};
use crate::eval::cell::Cell;
use crate::eval::store::Store;
use crate::program::Tag;

/// How many arguments are looked at for a clash.
const FIRST_ARGUMENTS: usize = 6;

#[inline(always)]
fn differ(a: Cell, b: Cell) -> bool {
    a != b && !a.is_var() && !b.is_var() && !Heap::may_equal_another(a)
}

impl Heap {
    /// Gives an unbound variable a term that is none.
    #[inline(always)]
    pub fn bind(&mut self, address: u32, term: Cell) -> Result<(), Cyclic> {
        self.set(address, term);
        if self.is_finite {
            self.check_acyclic(term)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn unify(&mut self, store: &Store, left: Cell, right: Cell) -> Result<bool, Cyclic> {
        let (left, right) = (self.deref(left), self.deref(right));
        if left == right {
            return Ok(true);
        }
        match (left.as_var(), right.as_var()) {
            (Some(address), None) => self.bind(address, right).map(|()| true),
            (None, Some(address)) => self.bind(address, left).map(|()| true),
            (None, None) if !Heap::may_equal_another(left) => Ok(false),
            _ => self.unify_slowly(store, left, right),
        }
    }

    /// Whether a term that is no variable can be equal to one with other bits.
    #[inline(always)]
    pub fn may_equal_another(cell: Cell) -> bool {
        cell.is_compound() || cell.is_long_number()
    }

    #[inline(never)]
    fn unify_slowly(&mut self, store: &Store, left: Cell, right: Cell) -> Result<bool, Cyclic> {
        if let Some(agrees) = self.unify_leaves(store, left, right) {
            return Ok(agrees);
        }
        let (mut next, mut visits) = (Some((left, right)), Visits::default());
        self.pending.clear();
        while let Some((a, b)) = next {
            let (header, older) = (self.header(store, a), self.pending.len());
            if header != self.header(store, b) {
                return Ok(false);
            }
            let is_first = visits.is_first(self, (a, b), left)?;
            let arity = header.filter(|_| is_first).map_or(0, Cell::arity);
            let agrees = match (a.as_node(), b.as_node()) {
                (Some(x), Some(y)) => (1..arity as u32 + 1).all(|at| {
                    let parts = (self.deref(Cell::var(x + at)), self.deref(Cell::var(y + at)));
                    self.unify_or_put_off(store, parts)
                }),
                _ => (0..arity).all(|at| {
                    let parts = (self.argument(store, a, at), self.argument(store, b, at));
                    self.unify_or_put_off(store, parts)
                }),
            };
            if !agrees {
                return Ok(false);
            }
            // The last argument, where a list goes on, is visited last.
            self.pending[older..].reverse();
            next = self.pending.pop();
        }
        if self.is_finite {
            self.check_acyclic(left)?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn unify_or_put_off(&mut self, store: &Store, (a, b): (Cell, Cell)) -> bool {
        match self.unify_leaves(store, a, b) {
            Some(agrees) => return agrees,
            None => self.pending.push((a, b)),
        }
        true
    }

    /// `None` for two compounds whose arguments decide.
    #[inline(always)]
    fn unify_leaves(&mut self, store: &Store, left: Cell, right: Cell) -> Option<bool> {
        match (left.as_var(), right.as_var()) {
            _ if left == right => {}
            (Some(a), Some(b)) => {
                // A plain variable gives way to a constrained one, and a younger to an older.
                let rank = |address| (!self.is_constrained(address), address);
                let (bound, kept) = if rank(a) > rank(b) { (a, b) } else { (b, a) };
                self.set(bound, Cell::var(kept));
            }
            (Some(address), _) => self.set(address, right),
            (_, Some(address)) => self.set(address, left),
            _ if left.as_node().or(right.as_node()).is_some() => {
                return (!left.is_compound() || !right.is_compound()).then_some(false);
            }
            _ => return Some(left.is_long_number() && self.are_equal_numbers(store, left, right)),
        }
        Some(true)
    }

    #[inline(never)]
    fn are_equal_numbers(&self, store: &Store, left: Cell, right: Cell) -> bool {
        self.number(store, left) == self.number(store, right)
    }

    /// Whether two dereferenced terms plainly do not unify: at the top, or in their first arguments.
    #[inline(always)]
    pub fn clash(&self, store: &Store, left: Cell, right: Cell) -> bool {
        match (left.as_node(), right.as_node()) {
            (Some(a), Some(b)) => {
                let header = self.cells[a as usize];
                if header != self.cells[b as usize] {
                    return true;
                }
                let arguments =
                    |at: u32| &self.cells[at as usize + 1..][..header.arity().min(FIRST_ARGUMENTS)];
                for (&x, &y) in arguments(a).iter().zip(arguments(b)) {
                    if !x.is_unbound() && !y.is_unbound() && differ(self.deref(x), self.deref(y)) {
                        return true;
                    }
                }
                false
            }
            _ if !left.is_compound() => differ(left, right),
            _ => self.clash_elsewhere(store, left, right),
        }
    }

    fn clash_elsewhere(&self, store: &Store, left: Cell, right: Cell) -> bool {
        match (self.header(store, left), self.header(store, right)) {
            (Some(f), Some(g)) if f != g => true,
            _ if left.as_constant().and(right.as_constant()).is_some() => left != right,
            (Some(f), Some(_)) => (0..f.arity().min(FIRST_ARGUMENTS)).any(|at| {
                differ(
                    self.argument(store, left, at),
                    self.argument(store, right, at),
                )
            }),
            _ => !right.is_var(),
        }
    }

    /// The standard order of terms.
    #[inline]
    pub fn compare(&self, store: &Store, left: Cell, right: Cell) -> Result<Ordering, Cyclic> {
        let (left, right) = (self.deref(left), self.deref(right));
        match self.compare_leaves(store, left, right) {
            Some(order) => Ok(order),
            None => self.compare_slowly(store, left, right),
        }
    }

    fn compare_slowly(&self, store: &Store, left: Cell, right: Cell) -> Result<Ordering, Cyclic> {
        // Two compounds, and the first of their arguments that has yet to be compared.
        let mut pending = SmallVec::<[(Cell, Cell, usize); 8]>::new();
        let (mut next, mut visits) = (Some((left, right, 0)), Visits::default());
        'pairs: while let Some((a, b, first)) = next {
            let arity = match (self.header(store, a), self.header(store, b)) {
                (Some(f), Some(g)) if f == g => f.arity(),
                (Some(f), Some(g)) => {
                    let by_name = || store.text(f.name()).cmp(store.text(g.name()));
                    return Ok(f.arity().cmp(&g.arity()).then_with(by_name));
                }
                (Some(_), None) => return Ok(Ordering::Greater),
                (None, _) => return Ok(Ordering::Less),
            };
            let is_new = first > 0 || visits.is_first(self, (a, b), left)?;
            for index in first..if is_new { arity } else { 0 } {
                let (x, y) = (
                    self.argument(store, a, index),
                    self.argument(store, b, index),
                );
                match self.compare_leaves(store, x, y) {
                    Some(Ordering::Equal) => {}
                    Some(order) => return Ok(order),
                    None => {
                        if index + 1 < arity {
                            pending.push((a, b, index + 1));
                        }
                        next = Some((x, y, 0));
                        continue 'pairs;
                    }
                }
            }
            next = pending.pop();
        }
        Ok(Ordering::Equal)
    }

    /// `None` if either is a compound, and they are not plainly the same.
    #[inline(always)]
    fn compare_leaves(&self, store: &Store, a: Cell, b: Cell) -> Option<Ordering> {
        match (a.as_integer(), b.as_integer()) {
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            _ if a == b => Some(Ordering::Equal),
            _ if a.is_compound() || b.is_compound() => None,
            _ => Some(self.compare_atomic(store, a, b)),
        }
    }

    /// Variables come before numbers, and those before texts.
    fn compare_atomic(&self, store: &Store, a: Cell, b: Cell) -> Ordering {
        let text = |cell: Cell| cell.as_constant().filter(|own| own.tag() != Tag::Number);
        match (a.as_var(), b.as_var(), text(a), text(b)) {
            (Some(a), Some(b), ..) => a.cmp(&b),
            (Some(_), ..) | (None, None, None, Some(_)) => Ordering::Less,
            (_, Some(_), ..) | (.., Some(_), None) => Ordering::Greater,
            (.., Some(a), Some(b)) => store.compare(a, b),
            _ => self.number(store, a).cmp(&self.number(store, b)),
        }
    }
}
