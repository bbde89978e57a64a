//! Exact, unbounded rationals. Nearly all that occur are small integers, which never allocate.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Number(Repr);

/// `Big` never holds what `Small` can, so equality is structural.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Repr {
    Small(i64),
    Big(Arc<RBig>),
}

impl Number {
    pub const ZERO: Number = Number(Repr::Small(0));
    pub const ONE: Number = Number(Repr::Small(1));
    pub const MINUS_ONE: Number = Number(Repr::Small(-1));

    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n) => Some(n),
            Repr::Big(_) => None,
        }
    }

    pub fn to_big(&self) -> RBig {
        self.as_big().into_owned()
    }

    fn as_big(&self) -> Cow<'_, RBig> {
        match &self.0 {
            Repr::Small(n) => Cow::Owned(RBig::from(*n)),
            Repr::Big(n) => Cow::Borrowed(n),
        }
    }

    /// The nearest float, for drawing and for heuristics only.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(n) => *n as f64,
            Repr::Big(n) => n.to_f64().value(),
        }
    }

    /// How many bits the longer of its numerator and its denominator has. At least one.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(n) => n.unsigned_abs().max(1).ilog2() as usize + 1,
            Repr::Big(n) => n.numerator().bit_len().max(n.denominator().bit_len()),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    /// Whether this is 1 or -1.
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Repr::Small(1 | -1))
    }

    pub fn is_positive(&self) -> bool {
        *self > Number::ZERO
    }

    pub fn is_negative(&self) -> bool {
        *self < Number::ZERO
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_) => true,
            Repr::Big(n) => n.is_int(),
        }
    }

    pub fn abs(&self) -> Number {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    pub fn floor(&self) -> Number {
        match &self.0 {
            Repr::Small(_) => self.clone(),
            Repr::Big(n) => n.floor().into(),
        }
    }

    pub fn ceil(&self) -> Number {
        -(-self).floor()
    }

    pub fn numerator(&self) -> Number {
        match &self.0 {
            Repr::Small(_) => self.clone(),
            Repr::Big(n) => n.numerator().clone().into(),
        }
    }

    pub fn denominator(&self) -> Number {
        match &self.0 {
            Repr::Small(_) => Number::ONE,
            Repr::Big(n) => IBig::from(n.denominator().clone()).into(),
        }
    }

    /// The Euclidean remainder, in `0..|divisor|`. The divisor must not be zero.
    pub fn modulo(&self, divisor: &Number) -> Number {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &divisor.0)
            && let Some(remainder) = a.checked_rem_euclid(*b)
        {
            return remainder.into();
        }
        let divisor = divisor.abs();
        self - (self / &divisor).floor() * divisor
    }

    /// The greatest number of which both are integer multiples; zero only if both are zero.
    pub fn gcd(&self, other: &Number) -> Number {
        if self.is_zero() || other.is_zero() {
            return (self + other).abs();
        }
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Ok(divisor) = i64::try_from(a.unsigned_abs().gcd(b.unsigned_abs()))
        {
            return divisor.into();
        }
        let (a, b) = (self.to_big(), other.to_big());
        let left = a.numerator().unsigned_abs() * b.denominator();
        let right = b.numerator().unsigned_abs() * a.denominator();
        RBig::from_parts(left.gcd(right).into(), a.denominator() * b.denominator()).into()
    }

    /// The least common multiple of two numbers that are not zero.
    pub fn lcm(&self, other: &Number) -> Number {
        (self / self.gcd(other) * other).abs()
    }
}

impl Default for Number {
    fn default() -> Number {
        Number::ZERO
    }
}

impl From<i64> for Number {
    fn from(n: i64) -> Number {
        Number(Repr::Small(n))
    }
}

impl From<IBig> for Number {
    fn from(n: IBig) -> Number {
        RBig::from(n).into()
    }
}

impl From<RBig> for Number {
    fn from(n: RBig) -> Number {
        match i64::try_from(n.numerator()) {
            Ok(small) if n.is_int() => small.into(),
            _ => Number(Repr::Big(Arc::new(n))),
        }
    }
}

/// Reads `-12` or `3/4`.
impl FromStr for Number {
    type Err = dashu_base::ParseError;

    fn from_str(text: &str) -> Result<Number, Self::Err> {
        let Some((numerator, denominator)) = text.split_once('/') else {
            return Ok(IBig::from_str(text)?.into());
        };
        let denominator = IBig::from_str(denominator)?;
        if denominator.is_zero() {
            return Err(dashu_base::ParseError::InvalidDigit);
        }
        Ok(RBig::from_parts_signed(numerator.parse()?, denominator).into())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Repr::Small(n) => write!(f, "{n}"),
            Repr::Big(n) => write!(f, "{n}"),
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.as_big().cmp(&other.as_big()),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

fn exact_quotient(a: i64, b: i64) -> Option<i64> {
    (a.checked_rem(b)? == 0).then(|| a / b)
}

/// Implements an operator for every mix of owned and borrowed operands.
macro_rules! operator {
    ($trait:ident, $method:ident, $small:path, keeps_integers: $keeps_integers:literal) => {
        impl $trait<&Number> for &Number {
            type Output = Number;

            #[inline]
            fn $method(self, other: &Number) -> Number {
                #[cold]
                fn big(a: &Number, b: &Number) -> Number {
                    let (a, b) = (&*a.as_big(), &*b.as_big());
                    // Integers need no common denominator, and no reducing.
                    match $keeps_integers && a.is_int() && b.is_int() {
                        true => a.numerator().$method(b.numerator()).into(),
                        false => a.$method(b).into(),
                    }
                }
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(result) = $small(*a, *b)
                {
                    return result.into();
                }
                big(self, other)
            }
        }
        operator!(forward $trait, $method, Number, Number);
        operator!(forward $trait, $method, Number, &Number);
        operator!(forward $trait, $method, &Number, Number);
    };
    (forward $trait:ident, $method:ident, $left:ty, $right:ty) => {
        impl $trait<$right> for $left {
            type Output = Number;

            #[inline]
            fn $method(self, other: $right) -> Number {
                <&Number as $trait<&Number>>::$method(&self, &other)
            }
        }
    };
}

operator!(Add, add, i64::checked_add, keeps_integers: true);
operator!(Sub, sub, i64::checked_sub, keeps_integers: true);
operator!(Mul, mul, i64::checked_mul, keeps_integers: true);
operator!(Div, div, exact_quotient, keeps_integers: false);

impl AddAssign<Number> for Number {
    #[inline]
    fn add_assign(&mut self, other: Number) {
        *self = &*self + other;
    }
}

impl Neg for &Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        Number::ZERO - self
    }
}

impl Neg for Number {
    type Output = Number;

    #[inline]
    fn neg(self) -> Number {
        -&self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn overflow_goes_big_and_comes_back() {
        let big = Number::from(i64::MAX) + Number::ONE;
        assert_eq!(big.to_string(), "9223372036854775808");
        assert_eq!((&big - Number::ONE).to_i64(), Some(i64::MAX));
        assert_eq!(Number::from(i64::MIN) / Number::MINUS_ONE, big);
        assert_eq!(Number::from(i64::MIN).gcd(&i64::MIN.into()), big);
    }

    #[test]
    fn rationals_round_and_divide() {
        assert_eq!(number("-7/2").floor(), number("-4"));
        assert_eq!(number("-7/2").ceil(), number("-3"));
        assert_eq!(number("-11").modulo(&number("-4")), number("1"));
        assert_eq!(number("3/4").gcd(&number("1/6")), number("1/12"));
        assert!("1/0".parse::<Number>().is_err());
    }
}
