//! Variables. Each carries its sort, so a formula means something without a context.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Sort {
    Bool,
    Int,
    Real,
}

/// An index and a sort. Variables with the same index and different sorts are different.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Var {
    index: u32,
    sort: Sort,
}

impl Var {
    pub fn new(index: usize, sort: Sort) -> Var {
        let index = u32::try_from(index).expect("memory ends before the variable indexes do");
        Var { index, sort }
    }

    pub fn index(self) -> usize {
        self.index as usize
    }

    pub fn sort(self) -> Sort {
        self.sort
    }

    /// The variable of the same sort, whose index is greater by `offset`.
    pub fn shifted(self, offset: usize) -> Var {
        Var::new(self.index() + offset, self.sort)
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let letter = match self.sort {
            Sort::Bool => 'b',
            Sort::Int => 'i',
            Sort::Real => 'r',
        };
        write!(f, "{letter}{}", self.index)
    }
}

/// Hands out variables whose indexes have not been used yet.
#[derive(Clone, Debug, Default)]
pub struct Fresh(usize);

impl Fresh {
    pub fn starting_at(index: usize) -> Fresh {
        Fresh(index)
    }

    pub fn var(&mut self, sort: Sort) -> Var {
        Var::new(self.reserve(1), sort)
    }

    pub fn vars(&mut self, sorts: &[Sort]) -> Vec<Var> {
        sorts.iter().map(|&sort| self.var(sort)).collect()
    }

    /// Sets `count` indexes aside and returns the first.
    pub fn reserve(&mut self, count: usize) -> usize {
        self.0 += count;
        self.0 - count
    }
}
