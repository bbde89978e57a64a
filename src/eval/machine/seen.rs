//! The set of the solutions that a call has given.

use std::ops::Range;

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::heap::{Copies, Variables};
use crate::eval::store::spread;

#[derive(Default)]
pub struct Seen {
    pub solutions: Vec<Solution>,
    /// Indexes among those, once there are more than a few.
    by_hash: HashTable<u32>,
    pub copies: Copies,
    /// The caller's variables that a solution has mentioned. It names them by their indexes here.
    pub outer: Variables,
    pub last: Option<usize>,
    /// At so many solutions their size is next looked at.
    pub next_review: usize,
    /// The machine's count, at the last solution.
    pub observations: u64,
}

pub struct Solution {
    pub hash: u32,
    /// Its copy, a tuple that starts there.
    pub cells: Range<u32>,
    /// Whether it led to something being printed or collected.
    pub was_observed: bool,
}

const FEW: usize = 16;

impl Seen {
    pub fn visit_roots(&mut self, visit: impl FnMut(u32) -> u32) {
        if !self.outer.is_empty() {
            self.outer = self.outer.iter().copied().map(visit).collect();
        }
    }

    pub fn with_hash(&self, hash: u32) -> SmallVec<[usize; 2]> {
        let agrees = |&index: &usize| self.solutions[index].hash == hash;
        match self.solutions.len() <= FEW {
            true => (0..self.solutions.len()).filter(agrees).collect(),
            false => (self.by_hash.iter_hash(spread(hash.into())))
                .map(|&index| index as usize)
                .filter(agrees)
                .collect(),
        }
    }

    pub fn add(&mut self, solution: Solution) {
        self.solutions.push(solution);
        let hash = |&index: &u32| spread(self.solutions[index as usize].hash.into());
        if self.solutions.len() > FEW {
            for index in self.by_hash.len() as u32..self.solutions.len() as u32 {
                self.by_hash.insert_unique(hash(&index), index, hash);
            }
        }
    }
}
