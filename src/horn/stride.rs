//! Constraints on values that move in a straight line from round to round.

use crate::logic::{Formula, Linear, Node, Number, Sort, Var};

/// Gives each variable a twin, which is what a round adds to it.
pub struct Stride {
    offset: usize,
}

impl Stride {
    /// For variables whose indexes are below `count`.
    pub fn new(count: usize) -> Stride {
        Stride { offset: count }
    }

    pub fn change(&self, var: Var) -> Var {
        var.shifted(self.offset)
    }

    /// `literal` holds from round 0 to `last_round`. A comparison that holds at both ends holds
    /// between them, and a divisibility is kept by changes that are divisible too.
    pub fn throughout(&self, literal: &Formula, last_round: &Number) -> Formula {
        let Some(term) = literal.term() else {
            return literal.clone();
        };
        let change = term
            .renamed(|var| self.change(var))
            .with_constant(Number::ZERO);
        let later = match literal.node() {
            Node::Divides(..) => change,
            _ => term.plus_scaled(last_round, &change),
        };
        Formula::and([literal.clone(), literal.with_term(later)])
    }

    /// Each round's `exit` is the next round's `entry`.
    pub fn continues(&self, entry: Var, exit: Var) -> Formula {
        if entry.sort() == Sort::Bool {
            return Formula::same(entry, exit);
        }
        let arrives = Formula::equal(Linear::from(entry) + self.change(entry), exit);
        Formula::and([
            arrives,
            Formula::same(self.change(entry), self.change(exit)),
        ])
    }
}
