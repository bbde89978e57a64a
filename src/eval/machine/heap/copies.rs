//! Copies of terms, apart from the heap, so that they outlast backtracking.

use smallvec::SmallVec;

use super::{Cyclic, Heap, Variables};
use crate::eval::cell::{Cell, View};
use crate::eval::store::Store;
use crate::logic::Number;
use crate::program::Value;

/// Laid out as the heap is, with addresses of its own.
#[derive(Clone, Default)]
pub struct Copies {
    cells: Vec<Cell>,
    numbers: Vec<Number>,
}

impl Copies {
    pub fn end(&self) -> u32 {
        self.cells.len() as u32
    }
}

/// A node whose arguments are being copied.
struct Visit {
    original: u32,
    copy: u32,
    done: u32,
}

/// A copy under way. What it has passed holds the address of its copy, until the end.
struct Copier<'a> {
    heap: &'a mut Heap,
    copies: &'a mut Copies,
    passed: SmallVec<[(u32, Cell); 16]>,
    path: SmallVec<[Visit; 8]>,
}

enum Obstacle {
    Cyclic,
    Constrained,
}

impl Copier<'_> {
    fn run(&mut self, root: Cell) -> Result<Cell, Obstacle> {
        if root.is_var() {
            self.copies.cells.push(Cell::UNBOUND);
            let address = self.copies.end() - 1;
            return self.part(root, address).map(|_| Cell::var(address));
        }
        let copy = self.part(root, 0)?;
        while let Some(visit) = self.path.last_mut() {
            if visit.done as usize == self.copies.cells[visit.copy as usize].arity() {
                self.path.pop();
                continue;
            }
            visit.done += 1;
            let (original, address) = (visit.original + visit.done, visit.copy + visit.done);
            let part = self.heap.deref(Cell::var(original));
            self.copies.cells[address as usize] = self.part(part, address)?;
        }
        Ok(copy)
    }

    /// What to put at an address of the copy.
    #[inline]
    fn part(&mut self, part: Cell, address: u32) -> Result<Cell, Obstacle> {
        Ok(match part.view() {
            View::Var(original) if self.heap.is_constrained(original) => {
                return Err(Obstacle::Constrained);
            }
            View::Var(original) => {
                self.pass(original, Cell::header(Value::from_bits(address), 0));
                Cell::UNBOUND
            }
            View::Mark => Cell::var(part.name().bits()),
            View::Node(original) => {
                let (header, copy) = (self.heap.cells[original as usize], self.copies.end());
                if let Some(known) = header.as_node() {
                    let is_above = self
                        .path
                        .binary_search_by_key(&known, |own| own.copy)
                        .is_ok();
                    return (!is_above).then_some(header).ok_or(Obstacle::Cyclic);
                }
                self.pass(original, Cell::node(copy));
                let cells = &mut self.copies.cells;
                cells.resize(cells.len() + 1 + header.arity(), header);
                self.path.push(Visit {
                    original,
                    copy,
                    done: 0,
                });
                Cell::node(copy)
            }
            View::Boxed(index) => {
                let numbers = &mut self.copies.numbers;
                numbers.push(self.heap.numbers[index as usize].clone());
                Cell::boxed(numbers.len() as u32 - 1)
            }
            View::Integer(_) | View::Const(_) => part,
        })
    }

    fn pass(&mut self, address: u32, forward: Cell) {
        let content = std::mem::replace(&mut self.heap.cells[address as usize], forward);
        self.passed.push((address, content));
    }
}

impl Heap {
    /// Adds a copy of a term. `None` if it has a constrained variable, which a copy would lose.
    pub fn copy_out(&mut self, root: Cell, copies: &mut Copies) -> Result<Option<Cell>, Cyclic> {
        let (root, end) = (self.deref(root), copies.cells.len());
        if matches!(root.view(), View::Integer(_) | View::Const(_)) {
            return Ok(Some(root));
        }
        let mut copier = Copier {
            heap: self,
            copies,
            passed: SmallVec::new(),
            path: SmallVec::new(),
        };
        let outcome = copier.run(root);
        for &(address, content) in &copier.passed {
            copier.heap.cells[address as usize] = content;
        }
        if outcome.is_err() {
            copier.copies.cells.truncate(end);
        }
        match outcome {
            Ok(copy) => Ok(Some(copy)),
            Err(Obstacle::Constrained) => Ok(None),
            Err(Obstacle::Cyclic) => Err(Cyclic),
        }
    }

    /// Adds a copy of a term, in which no variable has constraints.
    pub fn copy_out_plain(
        &mut self,
        store: &mut Store,
        root: Cell,
        copies: &mut Copies,
    ) -> Result<Cell, Cyclic> {
        if let Some(copy) = self.copy_out(root, copies)? {
            return Ok(copy);
        }
        let mut variables = Variables::default();
        let frozen = self.freeze(store, root, &mut variables)?;
        let base = self.fresh(variables.len());
        let plain = self.build(store, frozen, base);
        self.copy_out_plain(store, plain, copies)
    }

    /// Brings copies onto the heap, and points their `roots` there.
    pub fn copy_in(&mut self, copies: Copies, roots: &mut [Cell]) {
        let Copies { mut cells, numbers } = copies;
        let (top, boxed) = (self.top(), self.numbers.len() as u32);
        for cell in cells.iter_mut().chain(roots) {
            *cell = match cell.view() {
                View::Var(address) => Cell::var(address + top),
                View::Node(address) => Cell::node(address + top),
                View::Boxed(index) => Cell::boxed(index + boxed),
                _ => *cell,
            };
        }
        self.numbers.extend(numbers);
        // The smaller joins the larger, so that a large result is not held twice.
        if cells.len() > self.cells.len() {
            cells.splice(0..0, self.cells.iter().copied());
            self.cells = cells;
        } else {
            self.cells.append(&mut cells);
        }
    }
}
