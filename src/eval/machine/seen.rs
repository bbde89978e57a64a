//! The set of the solutions that a call has given, each as a [key](super::heap::Key).

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::heap::{Key, Variables};
use crate::eval::store::folded;

#[derive(Default)]
pub struct Seen {
    /// The keys, one after another. None is the start of another.
    keys: Vec<u8>,
    solutions: HashTable<Solution>,
    /// The key of the solution that the caller has now, if that has been worked out.
    pub present: Key,
    /// The caller's variables that a solution has mentioned. It names them by their indexes here.
    pub outer: Variables,
    /// How many of the solutions were not observed, and how many were too large to spell out.
    pub unobserved: usize,
    pub large: usize,
    /// At so many large ones, tables are next thought of.
    pub next_review: usize,
    /// How many solutions it has turned away.
    pub repeats: usize,
}

/// Eight bytes, as there may be millions.
#[derive(Clone, Copy)]
struct Solution {
    /// The lowest bit says whether it led to something being printed or collected.
    hash: u32,
    start: u32,
}

impl Seen {
    pub fn visit_roots(&mut self, visit: impl FnMut(u32) -> u32) {
        if !self.outer.is_empty() {
            self.outer = self.outer.iter().copied().map(visit).collect();
        }
    }

    pub fn has_observed(&self) -> bool {
        self.solutions.len() > self.unobserved
    }

    fn present_hash(&self) -> u32 {
        folded(FxBuildHasher.hash_one(self.present.bytes())) as u32
    }

    /// If it has the present solution: whether that was observed.
    pub fn find_present(&self) -> Option<bool> {
        let hash = self.present_hash();
        let found = self.solutions.find(bucket(hash), |own| {
            own.hash | 1 == hash | 1
                && self.keys[own.start as usize..].starts_with(self.present.bytes())
        });
        found.map(|own| own.hash & 1 == 1)
    }

    /// `None` if there is no room for it.
    pub fn add_present(&mut self, was_observed: bool) -> Option<()> {
        let solution = Solution {
            hash: self.present_hash() & !1 | u32::from(was_observed),
            start: self.keys.len().try_into().ok()?,
        };
        self.keys.extend_from_slice(self.present.bytes());
        self.unobserved += usize::from(!was_observed);
        (self.solutions).insert_unique(bucket(solution.hash), solution, |own| bucket(own.hash));
        Some(())
    }
}

/// A hash table reads the lowest bits and the highest. Neither is the flag.
fn bucket(hash: u32) -> u64 {
    u64::from(hash | 1) << 32 | u64::from(hash >> 1)
}
