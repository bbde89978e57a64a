//! The functions of arithmetic, on exact numbers. Those whose value is irrational give the
//! decimal that a double-precision float prints as.

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::logic::Number;
use crate::syntax::prolog::{MAX_NUMBER_BITS, Term, parse_number};

macro_rules! functions {
    ($($variant:ident: $($name:literal / $arity:literal),+;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function { $($variant),* }

        impl Function {
            pub const ALL: &[(&str, usize, Function)] = &[$($(($name, $arity, Function::$variant)),+),*];

            pub fn named(name: &str, arity: usize) -> Option<Function> {
                match (name, arity) {
                    $($(($name, $arity))|+ => Some(Function::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

functions! {
    Add: "+"/2; Subtract: "-"/2; Multiply: "*"/2; Divide: "/"/2, "rdiv"/2;
    Negate: "-"/1; Same: "+"/1, "rational"/1, "rationalize"/1;
    Quotient: "//"/2; Remainder: "rem"/2; FloorQuotient: "div"/2; Modulo: "mod"/2;
    Abs: "abs"/1; Sign: "sign"/1; Min: "min"/2; Max: "max"/2; Gcd: "gcd"/2; Lcm: "lcm"/2;
    Power: "^"/2, "**"/2, "pow"/2; Successor: "succ"/1;
    Floor: "floor"/1; Ceiling: "ceiling"/1; Round: "round"/1, "integer"/1;
    Truncate: "truncate"/1, "float_integer_part"/1; Fraction: "float_fractional_part"/1;
    Numerator: "numerator"/1; Denominator: "denominator"/1;
    ShiftLeft: "<<"/2; ShiftRight: ">>"/2; And: "/\\"/2; Or: "\\/"/2; Xor: "xor"/2; Not: "\\"/1; Msb: "msb"/1;
    Float: "float"/1; Sqrt: "sqrt"/1; Exp: "exp"/1; Log: "log"/1; LogBase: "log"/2; Log2: "log2"/1; Log10: "log10"/1;
    Sin: "sin"/1; Cos: "cos"/1; Tan: "tan"/1; Asin: "asin"/1; Acos: "acos"/1; Atan: "atan"/1;
    Atan2: "atan2"/2, "atan"/2; Pi: "pi"/0; E: "e"/0;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Undefined {
    ZeroDivisor,
    NotAnInteger(Number),
    /// Outside the function's domain.
    NoValue,
    TooLarge,
}

/// The operands that a function has a value for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    All,
    NonZeroDivisor,
    Some,
}

impl Function {
    pub fn domain(self) -> Domain {
        use Function::*;
        match self {
            Divide | Quotient | Remainder | FloorQuotient | Modulo => Domain::NonZeroDivisor,
            Power | Msb | ShiftLeft | ShiftRight => Domain::Some,
            _ if self as u8 >= Float as u8 => Domain::Some,
            _ => Domain::All,
        }
    }

    pub fn indicator(self) -> (&'static str, usize) {
        Function::ALL
            .iter()
            .find(|entry| entry.2 == self)
            .map_or(("", 0), |entry| (entry.0, entry.1))
    }

    /// The function that a term applies, and its operands.
    pub fn of(term: &Term) -> Option<(Function, &[Term])> {
        let (name, operands) = term.functor()?;
        Some((Function::named(name, operands.len())?, operands))
    }

    /// Whether a term may stand for its value outside arithmetic, as `N - 1` does in `fib(N - 1, F)`.
    /// Only the usual operators may: `pow(2, 3)` and `succ(N)` are as likely to be data.
    pub fn is_implicit(term: &Term) -> bool {
        use Function::*;
        let is_usual = |(function, _)| match function {
            Add | Subtract | Multiply | Negate | Quotient | Remainder | FloorQuotient | Modulo
            | Abs | Min | Max => true,
            Divide | Same | Power => term
                .functor()
                .is_some_and(|(name, _)| !name.starts_with(char::is_alphabetic)),
            _ => false,
        };
        Function::of(term).is_some_and(is_usual)
    }

    /// Whether it gives an integer, whatever its operands are.
    pub fn gives_integer(self) -> bool {
        use Function::*;
        self.needs_integers()
            || matches!(
                self,
                Sign | Floor | Ceiling | Round | Truncate | Numerator | Denominator
            )
    }

    /// Whether a fraction among its operands is an error.
    pub fn needs_integers(self) -> bool {
        use Function::*;
        matches!(
            self,
            Quotient | Remainder | FloorQuotient | Modulo | Gcd | Lcm
        ) || (ShiftLeft as u8..=Msb as u8).contains(&(self as u8))
    }

    /// Whether integers always give an integer, but for a negative power.
    pub fn keeps_integers(self) -> bool {
        self != Function::Divide && (self as u8) < Function::Float as u8
    }

    /// Arguments that the function does not take are ignored.
    #[inline]
    pub fn apply(self, x: &Number, y: &Number) -> Result<Number, Undefined> {
        let operands = x.to_i64().zip(y.to_i64());
        match operands.and_then(|(a, b)| self.apply_small(a, b)) {
            Some(result) => Ok(result.into()),
            None => self.apply_slowly(x, y),
        }
    }

    /// The value, where it is an integer that takes an instruction or two.
    #[inline(always)]
    pub fn apply_small(self, a: i64, b: i64) -> Option<i64> {
        use Function::*;
        match self {
            Add => a.checked_add(b),
            Subtract => a.checked_sub(b),
            Multiply => a.checked_mul(b),
            Divide if a.checked_rem(b)? == 0 => Some(a / b),
            Quotient => a.checked_div(b),
            Remainder => a.checked_rem(b),
            FloorQuotient if b > 0 => Some(a.div_euclid(b)),
            Modulo if b > 0 => Some(a.rem_euclid(b)),
            Negate => a.checked_neg(),
            Same | Floor | Ceiling | Round | Truncate => Some(a),
            Abs => a.checked_abs(),
            Sign => Some(a.signum()),
            Min => Some(a.min(b)),
            Max => Some(a.max(b)),
            Power => a.checked_pow(u32::try_from(b).ok()?),
            ShiftLeft if (0..63).contains(&b) => a.checked_mul(1 << b),
            ShiftRight if (0..64).contains(&b) => Some(a >> b),
            And => Some(a & b),
            Or => Some(a | b),
            Xor => Some(a ^ b),
            Not => Some(!a),
            _ => None,
        }
    }

    fn apply_slowly(self, x: &Number, y: &Number) -> Result<Number, Undefined> {
        use Function::*;
        let quotient = || {
            if y.is_zero() {
                Err(Undefined::ZeroDivisor)
            } else {
                Ok(x / y)
            }
        };
        let of_integers = || integer(x).and(integer(y)).and_then(|_| quotient());
        let float = |function: fn(f64) -> f64| rounded(function(x.to_f64()));
        if matches!(self, Add | Subtract | Multiply | Divide | Lcm)
            && x.bits() + y.bits() > MAX_NUMBER_BITS
        {
            return Err(Undefined::TooLarge);
        }
        Ok(match self {
            Add => x + y,
            Subtract => x - y,
            Multiply => x * y,
            Divide => quotient()?,
            Negate => -x,
            Same => x.clone(),
            Quotient | Remainder | FloorQuotient | Modulo
                if x.is_integer() && y.is_integer() && !y.is_zero() =>
            {
                let (whole, rest) = (integer(x)? / integer(y)?, integer(x)? % integer(y)?);
                let (whole, rest) = (Number::from(whole), Number::from(rest));
                let rounds_down = !rest.is_zero() && rest.is_negative() != y.is_negative();
                match self {
                    FloorQuotient if rounds_down => whole - Number::ONE,
                    Modulo if rounds_down => rest + y,
                    Quotient | FloorQuotient => whole,
                    _ => rest,
                }
            }
            Quotient | Remainder | FloorQuotient | Modulo => of_integers()?,
            Abs => x.abs(),
            Sign => Number::from(x.cmp(&Number::ZERO) as i64),
            Min => x.min(y).clone(),
            Max => x.max(y).clone(),
            Gcd => integer(x).and(integer(y)).map(|_| x.gcd(y))?,
            Lcm if x.is_zero() || y.is_zero() => Number::ZERO,
            Lcm => integer(x).and(integer(y)).map(|_| x.lcm(y))?,
            Power => power(x, y)?,
            Successor => x + Number::ONE,
            Floor => x.floor(),
            Ceiling => x.ceil(),
            Round => truncated(&(x + Sign.apply(x, y)? / Number::from(2))),
            Truncate => truncated(x),
            Fraction => x - truncated(x),
            Numerator => x.numerator(),
            Denominator => x.denominator(),
            ShiftLeft => shifted(x, y)?,
            ShiftRight => shifted(x, &-y)?,
            And => (integer(x)? & integer(y)?).into(),
            Or => (integer(x)? | integer(y)?).into(),
            Xor => (integer(x)? ^ integer(y)?).into(),
            Not => (!integer(x)?).into(),
            Msb if x.is_positive() => Number::from(integer(x)?.bit_len() as i64 - 1),
            Msb => return Err(Undefined::NoValue),
            Sqrt => exact_root(x).map_or_else(|| float(f64::sqrt), Ok)?,
            Float => float(|x| x)?,
            Exp => float(f64::exp)?,
            Log => float(f64::ln)?,
            LogBase => rounded(y.to_f64().ln() / x.to_f64().ln())?,
            Log2 => float(f64::log2)?,
            Log10 => float(f64::log10)?,
            Sin => float(f64::sin)?,
            Cos => float(f64::cos)?,
            Tan => float(f64::tan)?,
            Asin => float(f64::asin)?,
            Acos => float(f64::acos)?,
            Atan => float(f64::atan)?,
            Atan2 => rounded(x.to_f64().atan2(y.to_f64()))?,
            Pi => rounded(std::f64::consts::PI)?,
            E => rounded(std::f64::consts::E)?,
        })
    }
}

fn integer(number: &Number) -> Result<IBig, Undefined> {
    match number.is_integer() {
        true => Ok(number.to_big().into_parts().0),
        false => Err(Undefined::NotAnInteger(number.clone())),
    }
}

fn truncated(number: &Number) -> Number {
    if number.is_negative() {
        number.ceil()
    } else {
        number.floor()
    }
}

fn rounded(float: f64) -> Result<Number, Undefined> {
    parse_number(&format!("{float:e}")).ok_or(Undefined::NoValue)
}

fn exact_root(number: &Number) -> Option<Number> {
    let (numerator, denominator) = number.to_big().into_parts();
    let root = Number::from(RBig::from_parts(
        numerator.unsigned_abs().sqrt().into(),
        denominator.sqrt(),
    ));
    (&root * &root == *number).then_some(root)
}

fn shifted(number: &Number, bits: &Number) -> Result<Number, Undefined> {
    let (value, _) = (integer(number)?, integer(bits)?);
    let count = bits
        .abs()
        .to_i64()
        .map_or(usize::MAX / 2, |count| count as usize);
    match bits.is_negative() || number.is_zero() {
        true => Ok((value >> count.min(number.bits() + 1)).into()),
        false if count + number.bits() > MAX_NUMBER_BITS => Err(Undefined::TooLarge),
        false => Ok((value << count).into()),
    }
}

fn power(base: &Number, exponent: &Number) -> Result<Number, Undefined> {
    if !exponent.is_integer() {
        return rounded(base.to_f64().powf(exponent.to_f64()));
    }
    if base.is_zero() && exponent.is_negative() {
        return Err(Undefined::ZeroDivisor);
    }
    let count = match exponent.abs().to_i64() {
        _ if exponent.is_zero() => 0,
        _ if base.is_zero() || base.is_unit() => {
            2 - usize::from(!exponent.modulo(&2.into()).is_zero())
        }
        Some(count) if (count as usize).saturating_mul(base.bits()) <= MAX_NUMBER_BITS => {
            count as usize
        }
        _ => return Err(Undefined::TooLarge),
    };
    let (numerator, denominator) = base.to_big().into_parts();
    let result = Number::from(RBig::from_parts(
        numerator.pow(count),
        denominator.pow(count),
    ));
    Ok(if exponent.is_negative() {
        Number::ONE / result
    } else {
        result
    })
}
