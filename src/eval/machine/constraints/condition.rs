//! Constraints as plain data, apart from the store: what answers and branches carry.

use crate::logic::{Formula, Sort, Var};
use crate::program::Value;
use crate::program::core::{Function, Notation};

/// What the slots of a frozen term must satisfy.
#[derive(Debug, PartialEq, Eq)]
pub struct Condition {
    pub ranges: Vec<Option<Range>>,
    /// The index of each variable is its slot.
    pub formula: Formula,
    pub waiting: Vec<(Waiting, Value)>,
    pub notation: Notation,
}

/// Values of unknown numbers for which a condition holds.
pub struct Region {
    pub formula: Formula,
    /// Whether plain comparisons drew it. A condition around it then has another branch too.
    pub is_plain: bool,
}

impl Region {
    pub fn visit_roots(&mut self, visit: &mut impl FnMut(u32) -> u32) {
        visit_addresses(&mut self.formula, visit);
    }
}

/// Replaces the index of each variable, which is its address, by what `visit` makes of it.
pub fn visit_addresses(formula: &mut Formula, visit: &mut impl FnMut(u32) -> u32) {
    let old = formula.vars();
    let new = Vec::from_iter(
        old.iter()
            .map(|var| Var::new(visit(var.index() as u32) as usize, var.sort())),
    );
    if new != old {
        *formula = formula.renamed(|var| old.binary_search(&var).map_or(var, |index| new[index]));
    }
}

/// What a constrained variable ranges over. Of two that are unified, the later kind wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Range {
    /// The integers while it is unknown. It may still be given a fraction that `/` has made.
    Integer,
    Rational,
    /// The integers of its domain.
    Finite,
}

impl Range {
    pub fn var(self, index: usize) -> Var {
        Var::new(
            index,
            if self == Range::Rational {
                Sort::Real
            } else {
                Sort::Int
            },
        )
    }
}

/// A constraint that is not linear arithmetic, on a tuple of terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Waiting {
    /// The result, and two operands.
    Function(Function),
    Dif,
    AllDifferent,
}
