//! The open questions of one bound, lowest level first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Index;

use super::Style;
use super::cube::Cube;
use super::rules::Level;
use crate::horn::PredicateId;

/// Can a fact in `cube` be derived within `level`?
#[derive(Clone)]
pub struct Obligation {
    pub predicate: PredicateId,
    pub cube: Cube,
    pub level: Level,
    pub has_reached_child: bool,
    parent: Option<ObligationId>,
    /// The guess that this descends from, if it is not the goal.
    guess: Option<ObligationId>,
    /// For a guess: how many more steps it and its descendants may take.
    gas: usize,
    is_queued: bool,
}

/// A cube that would be good to exclude, but that nothing depends on.
pub struct Guess {
    pub predicate: PredicateId,
    pub cube: Cube,
    pub level: Level,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ObligationId(usize);

const GAS: usize = 24;

pub struct Obligations {
    all: Vec<Obligation>,
    queue: BinaryHeap<(Reverse<Level>, ObligationId)>,
    bound: Level,
    style: Style,
}

impl Obligations {
    pub fn new(bound: Level, style: Style) -> Obligations {
        let mut obligations = Obligations {
            all: Vec::new(),
            queue: BinaryHeap::new(),
            bound,
            style,
        };
        obligations.add(PredicateId::GOAL, Cube::default(), bound, None);
        obligations
    }

    pub fn next(&mut self) -> Option<ObligationId> {
        loop {
            let (_, id) = self.queue.pop()?;
            self.all[id.0].is_queued = false;
            let Some(guess) = self[id].guess else {
                return Some(id);
            };
            if let Some(left) = self[guess].gas.checked_sub(1) {
                self.all[guess.0].gas = left;
                return Some(id);
            }
        }
    }

    pub fn reached(&mut self, id: ObligationId) {
        match self[id].parent {
            Some(parent) => {
                self.all[parent.0].has_reached_child = true;
                self.enqueue(parent);
            }
            None => self.all[id.0].gas = 0,
        }
    }

    pub fn needs(&mut self, id: ObligationId, predicate: PredicateId, cube: Cube) {
        self.all[id.0].has_reached_child = false;
        self.enqueue(id);
        self.add(predicate, cube, self[id].level - 1, Some(id));
    }

    pub fn blocked(&mut self, id: ObligationId, up_to: Level) {
        let is_guess = self[id].guess == Some(id);
        let ceiling = if is_guess {
            self.bound
        } else {
            self.bound.saturating_sub(1)
        };
        if up_to < ceiling && (is_guess || self.style == Style::Persistent) {
            self.all[id.0].level = up_to + 1;
            self.all[id.0].has_reached_child = false;
            self.enqueue(id);
        }
    }

    pub fn guess(&mut self, guess: Guess) {
        let id = self.add(guess.predicate, guess.cube, guess.level, None);
        self.all[id.0].guess = Some(id);
    }

    fn add(
        &mut self,
        predicate: PredicateId,
        cube: Cube,
        level: Level,
        parent: Option<ObligationId>,
    ) -> ObligationId {
        let guess = parent.and_then(|parent| self[parent].guess);
        let id = ObligationId(self.all.len());
        self.all.push(Obligation {
            predicate,
            cube,
            level,
            has_reached_child: false,
            parent,
            guess,
            gas: GAS,
            is_queued: false,
        });
        self.enqueue(id);
        id
    }

    fn enqueue(&mut self, id: ObligationId) {
        if !std::mem::replace(&mut self.all[id.0].is_queued, true) {
            self.queue.push((Reverse(self[id].level), id));
        }
    }
}

impl Index<ObligationId> for Obligations {
    type Output = Obligation;

    fn index(&self, id: ObligationId) -> &Obligation {
        &self.all[id.0]
    }
}
