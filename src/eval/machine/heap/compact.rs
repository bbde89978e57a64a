//! Marks the cells that can be reached, and slides them down. They keep their order, on which the
//! choices, the trail and the standard order of variables depend.

use super::{Heap, Level};
use crate::eval::cell::{Cell, View};

/// A set of indexes that can say how many of its members are below one.
pub struct Ranks {
    words: Vec<u64>,
    below: Vec<u32>,
}

impl Ranks {
    pub fn new(size: usize) -> Ranks {
        Ranks {
            words: vec![0; size / 64 + 1],
            below: Vec::new(),
        }
    }

    /// Says whether it was new.
    #[inline]
    pub fn insert(&mut self, index: u32) -> bool {
        let (word, bit) = (&mut self.words[index as usize / 64], 1 << (index % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (index, &word) in self.words.iter().enumerate() {
            let mut rest = word;
            while rest != 0 {
                visit(index * 64 + rest.trailing_zeros() as usize);
                rest &= rest - 1;
            }
        }
    }

    fn count(&mut self) {
        let counts = self.words.iter().scan(0, |total, word| {
            Some(std::mem::replace(total, *total + word.count_ones()))
        });
        self.below = counts.collect();
    }

    #[inline]
    fn rank(&self, index: u32) -> u32 {
        let word = index as usize / 64;
        self.below[word] + (self.words[word] & ((1 << (index % 64)) - 1)).count_ones()
    }
}

pub struct Marks {
    cells: Ranks,
    numbers: Ranks,
    pending: Vec<Cell>,
}

impl Marks {
    pub fn new(heap: &Heap) -> Marks {
        Marks {
            cells: Ranks::new(heap.cells.len()),
            numbers: Ranks::new(heap.numbers.len()),
            pending: Vec::new(),
        }
    }

    /// Notes a term that is to be kept.
    pub fn keep(&mut self, root: Cell) {
        if root.is_var() || root.as_node().is_some() || root.is_long_number() {
            self.pending.push(root);
        }
    }

    /// Where a term that was kept is now.
    #[inline]
    pub fn moved(&self, cell: Cell) -> Cell {
        match cell.view() {
            View::Var(address) => Cell::var(self.cells.rank(address)),
            View::Node(address) => Cell::node(self.cells.rank(address)),
            View::Boxed(index) => Cell::boxed(self.numbers.rank(index)),
            _ => cell,
        }
    }

    #[inline]
    fn visit(&mut self, cells: &[Cell], address: u32) {
        if self.cells.insert(address) {
            self.keep(cells[address as usize]);
        }
    }
}

impl Heap {
    /// Keeps what has been noted, and what the trail has changed. `levels` are those that can
    /// still be gone back to, oldest first.
    pub fn compact(&mut self, marks: &mut Marks, levels: &mut [&mut Level]) {
        self.tidy_trail(levels);
        for change in &self.trail {
            marks.keep(Cell::var(change.address));
        }
        while let Some(cell) = marks.pending.pop() {
            match cell.view() {
                View::Var(address) => marks.visit(&self.cells, address),
                View::Node(at) if marks.cells.insert(at) => {
                    let arity = self.cells[at as usize].arity() as u32;
                    for address in (at + 1..at + 1 + arity).rev() {
                        marks.visit(&self.cells, address);
                    }
                }
                View::Boxed(index) => _ = marks.numbers.insert(index),
                _ => {}
            }
        }
        marks.cells.count();
        marks.numbers.count();

        let mut kept = 0;
        marks.cells.for_each(|address| {
            self.cells[kept] = marks.moved(self.cells[address]);
            kept += 1;
        });
        self.cells.truncate(kept);
        let numbers = std::mem::take(&mut self.numbers);
        (marks.numbers).for_each(|index| self.numbers.push(numbers[index].clone()));
        self.number_words = 0;
        for change in &mut self.trail {
            change.address = marks.cells.rank(change.address);
        }
        for level in levels {
            level.cells = marks.cells.rank(level.cells);
            level.numbers = marks.numbers.rank(level.numbers);
        }
        self.young = marks.cells.rank(self.young);
    }

    /// A cut leaves changes behind that no backtracking would need to undo.
    fn tidy_trail(&mut self, levels: &mut [&mut Level]) {
        let ends = levels.iter().skip(1).map(|level| level.trail as usize);
        let (ends, mut kept) = (Vec::from_iter(ends.chain([self.trail.len()])), 0);
        for (level, end) in levels.iter_mut().zip(ends) {
            let start = std::mem::replace(&mut level.trail, kept as u32);
            for index in start as usize..end {
                if self.trail[index].address < level.cells {
                    self.trail[kept] = self.trail[index];
                    kept += 1;
                }
            }
        }
        self.trail.truncate(kept);
    }

    /// How many words a collection would have to go through, were all of them still needed.
    pub fn work(&self) -> usize {
        self.size() + 4 * self.numbers.len()
    }
}
