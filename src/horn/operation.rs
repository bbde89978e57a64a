//! Products, quotients and powers: their true results, and what is linear about them.

use crate::logic::{Formula, Linear, Number, Valuation, Var};

#[derive(Clone, Debug)]
pub struct Operation {
    pub operator: Operator,
    pub operands: [Linear; 2],
    pub result: Var,
    /// Whether the clause uses the result only where the operands have one.
    pub is_guarded: bool,
}

/// The operations that are linear only if an operand is constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Times,
    Over,
    Quotient(Rounding),
    Remainder(Rounding),
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Prolog's `div` and `mod`.
    Down,
    /// Prolog's `//` and `rem`.
    TowardsZero,
    /// SMT-LIB's `div` and `mod`: the remainder is never negative.
    Euclidean,
}

/// A product with more bits than this is not computed.
pub const MOST_PRODUCT_BITS: usize = 1 << 20;

impl Operator {
    /// Powers beyond this many bits are not computed.
    const MOST_POWER_BITS: usize = 1 << 16;

    /// The result, if there is one.
    pub fn apply(self, left: &Number, right: &Number) -> Option<Number> {
        match self {
            Operator::Times | Operator::Over if left.bits() + right.bits() > MOST_PRODUCT_BITS => {
                None
            }
            Operator::Times => Some(left * right),
            Operator::Power => Operator::power(left, right.to_i64()?),
            _ if self.is_bad_division(left, right) => None,
            Operator::Over => Some(left / right),
            Operator::Quotient(rounding) => Some(rounding.quotient(left, right)),
            Operator::Remainder(rounding) => Some(left - right * rounding.quotient(left, right)),
        }
    }

    fn is_bad_division(self, left: &Number, right: &Number) -> bool {
        match self {
            Operator::Times | Operator::Power => false,
            Operator::Over => right.is_zero(),
            Operator::Quotient(_) | Operator::Remainder(_) => {
                right.is_zero() || !left.is_integer() || !right.is_integer()
            }
        }
    }

    fn power(base: &Number, exponent: i64) -> Option<Number> {
        let times = exponent.unsigned_abs() as usize;
        if base.bits().saturating_mul(times) > Self::MOST_POWER_BITS {
            return None;
        }
        let power = (0..times).fold(Number::ONE, |product, _| product * base);
        match exponent {
            0.. => Some(power),
            _ => Operator::Over.apply(&Number::ONE, &power),
        }
    }
}

impl Operation {
    /// Whether the result has the value that the operands give it, or is not used.
    pub fn holds(&self, values: &Valuation) -> bool {
        let [left, right] = self.operands.each_ref().map(|term| values.evaluate(term));
        self.is_guarded && self.operator.is_bad_division(&left, &right)
            || self.operator.apply(&left, &right) == Some(values.number(self.result))
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.operands
            .iter()
            .flat_map(Linear::vars)
            .chain([self.result])
    }

    pub fn renamed(&self, rename: impl Fn(Var) -> Var) -> Operation {
        Operation {
            operands: self.operands.each_ref().map(|term| term.renamed(&rename)),
            result: rename(self.result),
            ..*self
        }
    }

    pub(super) fn fixing(&self, position: usize, values: &Valuation) -> Formula {
        let operand = &self.operands[position];
        Formula::equal(operand.clone(), values.evaluate(operand))
    }

    /// A true formula that the given values break, if they are wrong and a result exists.
    pub fn lemma(&self, values: &Valuation) -> Option<Formula> {
        let [left, right] = &self.operands;
        let (a, b) = (values.evaluate(left), values.evaluate(right));
        let exact = self.operator.apply(&a, &b)?;
        let result = Linear::from(self.result);
        let given = |position, then| Formula::implies(self.fixing(position, values), then);
        Some(match self.operator {
            Operator::Times => Formula::and([
                given(0, Formula::equal(result.clone(), right.clone().scaled(&a))),
                given(1, Formula::equal(result, left.clone().scaled(&b))),
            ]),
            Operator::Over => given(1, Formula::equal(result.scaled(&b), left.clone())),
            Operator::Quotient(rounding) if left.is_over_integers() => given(
                1,
                rounding.allows(left, &b, left.plus_scaled(&-&b, &result)),
            ),
            Operator::Remainder(rounding) if left.is_integral() => {
                let multiple = Formula::divides(b.clone(), left.clone() - result.clone());
                given(
                    1,
                    Formula::and([multiple, rounding.allows(left, &b, result)]),
                )
            }
            _ => given(0, given(1, Formula::equal(result, exact))),
        })
    }
}

impl Rounding {
    fn quotient(self, left: &Number, right: &Number) -> Number {
        let exact = left / right;
        let up = match self {
            Rounding::Down => false,
            Rounding::TowardsZero => exact.is_negative(),
            Rounding::Euclidean => right.is_negative(),
        };
        if up { exact.ceil() } else { exact.floor() }
    }

    /// Whether `rest` has the size and the sign of the remainder of `dividend`.
    pub fn allows(self, dividend: &Linear, divisor: &Number, rest: Linear) -> Formula {
        let within = |rest: Linear| {
            Formula::and([
                Formula::at_most(0, rest.clone()),
                Formula::less(rest, divisor.abs()),
            ])
        };
        match self {
            Rounding::Down if divisor.is_negative() => within(-rest),
            Rounding::Down | Rounding::Euclidean => within(rest),
            Rounding::TowardsZero => {
                let positive = Formula::at_most(0, dividend.clone());
                Formula::ite(positive, within(rest.clone()), within(-rest))
            }
        }
    }
}
