//! Comparisons arranged as a person would write them: `F >= N - 1`, not `N - F - 1 =< 0`.

use crate::logic::{Comparison, Linear, Number, Relation};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Equal,
    AtMost,
    Less,
    AtLeast,
    Greater,
}

/// No coefficient is negative, and only the right side has a constant.
pub struct Sides {
    pub left: Linear,
    pub sign: Sign,
    pub right: Linear,
}

impl From<&Comparison> for Sides {
    fn from(Comparison { term, relation }: &Comparison) -> Sides {
        let side = |positive: bool| {
            let terms = term
                .terms()
                .iter()
                .filter(|(_, k)| k.is_positive() == positive);
            Linear::new(
                terms.map(|(var, k)| (*var, k.abs())).collect(),
                Number::ZERO,
            )
        };
        let (lower, upper) = (side(true), side(false));
        let mut constant = term.constant().clone();
        let mut relation = *relation;
        let relates = !lower.terms().is_empty() && !upper.terms().is_empty();
        if relates && relation == Relation::Le && constant == Number::ONE && term.is_over_integers()
        {
            (relation, constant) = (Relation::Lt, Number::ZERO);
        }
        // A variable that stands alone comes first, and of two the later, which is often a result.
        let rank = |side: &Linear| (!side.terms().is_empty(), side.as_var());
        let turned = rank(&upper) > rank(&lower);
        let sign = match (relation, turned) {
            (Relation::Eq, _) => Sign::Equal,
            (Relation::Le, false) => Sign::AtMost,
            (Relation::Lt, false) => Sign::Less,
            (Relation::Le, true) => Sign::AtLeast,
            (Relation::Lt, true) => Sign::Greater,
        };
        let (left, right) = match turned {
            true => (upper, lower.with_constant(constant)),
            false => (lower, upper.with_constant(-constant)),
        };
        Sides { left, sign, right }
    }
}

/// `term` is a multiple of `modulus` when the first result leaves the second as its remainder.
pub fn remainder(modulus: &Number, term: &Linear) -> (Linear, Number) {
    let rest = (-term.constant()).modulo(modulus);
    (term.clone().with_constant(Number::ZERO), rest)
}
