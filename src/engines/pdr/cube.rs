//! Conjunctions of literals over a predicate's parameters.

use crate::logic::Formula;

/// Equations are split into inequalities, so that generalising can drop either half.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cube(Vec<Formula>);

impl Cube {
    pub fn new(literals: impl IntoIterator<Item = Formula>) -> Cube {
        let halves = literals.into_iter().flat_map(|literal| literal.halves());
        let mut literals: Vec<_> = halves.filter(|literal| !literal.is_true()).collect();
        literals.sort_by_cached_key(|literal| (literal.term().cloned(), literal.vars()));
        literals.dedup();
        Cube(literals)
    }

    pub fn literals(&self) -> &[Formula] {
        &self.0
    }

    pub fn formula(&self) -> Formula {
        Formula::and(self.0.iter().cloned())
    }

    /// The cube of the literals whose indexes `keep` accepts.
    pub fn select(&self, mut keep: impl FnMut(usize) -> bool) -> Cube {
        Cube(
            (0..self.0.len())
                .filter(|&i| keep(i))
                .map(|i| self.0[i].clone())
                .collect(),
        )
    }

    /// Whether each of this cube's literals plainly follows from one of `other`.
    pub fn contains(&self, other: &Cube) -> bool {
        let follows = |wide: &Formula| other.0.iter().any(|narrow| is_tighter(narrow, wide));
        self.0.len() <= other.0.len() && self.0.iter().all(follows)
    }
}

/// Whether the literals are the same but for the constant of a comparison.
pub fn is_parallel(a: &Formula, b: &Formula) -> bool {
    match (a.as_comparison(), b.as_comparison()) {
        (Some(a), Some(b)) => a.relation == b.relation && a.term.terms() == b.term.terms(),
        _ => a == b,
    }
}

fn is_tighter(narrow: &Formula, wide: &Formula) -> bool {
    is_parallel(narrow, wide)
        && narrow.term().map(|t| t.constant()) >= wide.term().map(|t| t.constant())
}
