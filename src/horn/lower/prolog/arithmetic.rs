//! Prolog's arithmetic expressions as linear terms.

use super::rule::{Functor, Order};
use crate::horn::lower::builder::{Builder, congruence, is_integral};
use crate::horn::{Operator, Rounding};
use crate::logic::{Formula, Linear, Number, deeper};
use crate::syntax::Span;
use crate::syntax::prolog::{Term, atom_text};

/// A power of a variable up to this is written as a product, of which more is known.
const HIGHEST_POWER: i64 = 4;

/// Why an expression has no linear term.
pub enum Obstacle {
    /// It cannot be a number, so the comparison has no solution.
    NoNumber,
    /// With a noun phrase for what is not modelled.
    Unknown(Span, String),
}

/// Gives the variables of an expression their meaning.
pub trait Leaves {
    fn builder(&mut self) -> &mut Builder;
    /// The number that a variable or an unknown function stands for, and what it takes to be one.
    fn leaf(&mut self, term: &Term, provisos: &mut Vec<Formula>) -> Result<Linear, Obstacle>;
}

pub fn compare(
    order: Order,
    [left, right]: &[Term; 2],
    leaves: &mut impl Leaves,
) -> Result<Formula, Obstacle> {
    let mut expression = Expression {
        leaves,
        provisos: Vec::new(),
    };
    let is_equation = !matches!(order, Order::AtMost | Order::Less);
    let formula = match (left.functor(), right.functor()) {
        (Some(("mod", [term, modulus])), _) if is_equation => expression
            .remainder_is(term, modulus, right, left.span)?
            .with_sign(order != Order::Unequal),
        (_, Some(("mod", [term, modulus]))) if is_equation => expression
            .remainder_is(term, modulus, left, right.span)?
            .with_sign(order != Order::Unequal),
        _ => order.formula(expression.value(left)?, expression.value(right)?),
    };
    Ok(match expression.provisos.is_empty() {
        true => formula,
        false => Formula::and(expression.provisos.into_iter().chain([formula])),
    })
}

/// The value of an expression, whatever it takes to have one.
pub fn value(term: &Term, leaves: &mut impl Leaves) -> Result<Linear, Obstacle> {
    let provisos = Vec::new();
    Expression { leaves, provisos }.value(term)
}

/// Whether Prolog's arithmetic can evaluate a term that starts like this.
pub fn may_have_a_value(functor: &Functor) -> bool {
    const CONSTANTS: &str = "pi e inf infinite nan epsilon max_integer min_integer max_tagged_integer \
        min_tagged_integer random random_float cputime realtime";
    const FUNCTIONS: &str = "abs sign min max mod rem div rdiv gcd lcm msb succ plus truncate trunc round floor \
        ceiling integer float rational rationalize numerator denominator float_integer_part \
        float_fractional_part xor sqrt exp log log2 sin cos tan asin acos atan atan2 sinh cosh tanh \
        asinh acosh atanh cot acot copysign nexttoward random popcount getbit eval cmp";
    let is_among = |names: &str, name: &str| names.split(' ').any(|known| known == name);
    match functor {
        Functor::Atom(name) => is_among(CONSTANTS, name),
        Functor::Compound(name, arity) => {
            *arity <= 2 && (!name.starts_with(char::is_alphabetic) || is_among(FUNCTIONS, name))
        }
        Functor::Text(_) | Functor::Cell => false,
    }
}

/// Whether an expression may be a fraction: by one of its leaves, or if `by_itself` also by
/// dividing or by a function that is not known.
pub fn may_be_fraction(
    expression: &Term,
    by_itself: bool,
    is_fractional: impl Fn(&Term) -> bool,
) -> bool {
    let mut pending = vec![expression];
    while let Some(term) = pending.pop() {
        let is_natural = |exponent: &Term| {
            exponent
                .as_number()
                .is_some_and(|n| n.is_integer() && !n.is_negative())
        };
        match term.functor() {
            None if is_fractional(term) => return true,
            Some((
                "//" | "div" | "mod" | "rem" | "<<" | ">>" | "/\\" | "\\/" | "xor" | "gcd" | "msb",
                _,
            )) => {}
            Some(("floor" | "ceiling" | "round" | "truncate" | "integer" | "sign", _)) | None => {}
            Some(("+" | "-" | "*" | "abs" | "min" | "max", operands)) => pending.extend(operands),
            Some(("**" | "^", [base, exponent])) if is_natural(exponent) => pending.push(base),
            Some(_) if by_itself => return true,
            Some((_, operands)) => pending.extend(operands),
        }
    }
    false
}

/// The obstacle of a term that is not one of the functions below.
pub fn unknown_function(term: &Term) -> Obstacle {
    match term.functor() {
        Some((name, [])) => {
            Obstacle::Unknown(term.span, format!("the value of `{}`", atom_text(name)))
        }
        Some((name, operands)) => Obstacle::Unknown(
            term.span,
            format!("the function `{}/{}`", atom_text(name), operands.len()),
        ),
        None => Obstacle::Unknown(term.span, "a list or a string in arithmetic".into()),
    }
}

impl Order {
    pub fn formula(self, left: Linear, right: Linear) -> Formula {
        match self {
            Order::Equal | Order::Becomes | Order::Beside => Formula::equal(left, right),
            Order::Unequal => !Formula::equal(left, right),
            Order::AtMost => Formula::at_most(left, right),
            Order::Less => Formula::less(left, right),
        }
    }
}

struct Expression<'a, L> {
    leaves: &'a mut L,
    /// What must hold for the expression to have a value.
    provisos: Vec<Formula>,
}

impl<L: Leaves> Expression<'_, L> {
    fn remainder_is(
        &mut self,
        term: &Term,
        modulus: &Term,
        rest: &Term,
        span: Span,
    ) -> Result<Formula, Obstacle> {
        let (operands, rest) = ([self.value(term)?, self.value(modulus)?], self.value(rest)?);
        Ok(
            congruence(&operands[0], &operands[1], &rest).unwrap_or_else(|| {
                Formula::equal(
                    self.divide(Operator::Remainder(Rounding::Down), operands, span),
                    rest,
                )
            }),
        )
    }

    fn value(&mut self, term: &Term) -> Result<Linear, Obstacle> {
        if let Some(number) = term.as_number() {
            return Ok(number.clone().into());
        }
        let value = deeper(|| match term.functor() {
            Some(("+" | "-", [_, _])) => self.sum(term).map(Some),
            Some((name, [operand])) => self.unary(name, operand, term.span),
            Some((name, [left, right])) => self.binary(name, left, right, term.span),
            _ => Ok(None),
        })?;
        value.map_or_else(|| self.leaves.leaf(term, &mut self.provisos), Ok)
    }

    /// All summands at once, so that a long sum takes no quadratic time.
    fn sum(&mut self, mut rest: &Term) -> Result<Linear, Obstacle> {
        let mut summands = Vec::new();
        while let Some((sign @ ("+" | "-"), [left, right])) = rest.functor() {
            summands.push((right, sign == "-"));
            rest = left;
        }
        let (mut terms, mut constant) = (Vec::new(), Number::ZERO);
        for (summand, negated) in [(rest, false)]
            .into_iter()
            .chain(summands.into_iter().rev())
        {
            let value = self.value(summand)?;
            let value = if negated { -value } else { value };
            terms.extend_from_slice(value.terms());
            constant += value.constant().clone();
        }
        Ok(Linear::new(terms, constant))
    }

    fn unary(
        &mut self,
        name: &str,
        operand: &Term,
        span: Span,
    ) -> Result<Option<Linear>, Obstacle> {
        let apply: fn(&mut Builder, Linear, Span) -> Linear = match name {
            "+" | "float" | "rational" | "rationalize" | "eval" => |_, x, _| x,
            "-" => |_, x, _| -x,
            "succ" => |_, x, _| x + 1,
            "abs" => Builder::absolute,
            "floor" => Builder::floor,
            "ceiling" => |builder, x, span| -builder.floor(-x, span),
            "truncate" => |builder, x, span| rounded(builder, x, Number::ZERO, span),
            "round" | "integer" => {
                |builder, x, span| rounded(builder, x, Number::ONE / Number::from(2), span)
            }
            "sign" => |builder, x, span| {
                let unless_negative =
                    builder.choose(Formula::less(0, x.clone()), [1.into(), 0.into()], span);
                builder.choose(Formula::less(x, 0), [(-1).into(), unless_negative], span)
            },
            _ => return Ok(None),
        };
        let operand = self.value(operand)?;
        Ok(Some(apply(self.leaves.builder(), operand, span)))
    }

    fn binary(
        &mut self,
        name: &str,
        left: &Term,
        right: &Term,
        span: Span,
    ) -> Result<Option<Linear>, Obstacle> {
        let operator = match name {
            "*" | "min" | "max" | "<<" | ">>" => Operator::Times,
            "/" | "rdiv" => Operator::Over,
            "**" | "^" => Operator::Power,
            "//" => Operator::Quotient(Rounding::TowardsZero),
            "div" => Operator::Quotient(Rounding::Down),
            "rem" => Operator::Remainder(Rounding::TowardsZero),
            "mod" => Operator::Remainder(Rounding::Down),
            _ => return Ok(None),
        };
        let (left, right) = (self.value(left)?, self.value(right)?);
        let builder = self.leaves.builder();
        let exponent = right.as_constant().and_then(Number::to_i64);
        Ok(Some(match (name, exponent) {
            ("min", _) => builder.least(left, right, span),
            ("max", _) => builder.greatest(left, right, span),
            ("<<" | ">>", Some(0..)) => {
                let power = builder.apply(Operator::Power, [2.into(), right], span);
                let operator = if name == "<<" {
                    operator
                } else {
                    Operator::Quotient(Rounding::Down)
                };
                self.divide(operator, [left, power], span)
            }
            ("<<" | ">>", _) => return Ok(None),
            ("**" | "^", Some(times @ 0..=HIGHEST_POWER)) => (0..times)
                .fold(1.into(), |product, _| {
                    builder.apply(Operator::Times, [product, left.clone()], span)
                }),
            ("//" | "div" | "rem" | "mod", _) => self.divide(operator, [left, right], span),
            _ => builder.apply(operator, [left, right], span),
        }))
    }

    /// An operation that has a result only for integers.
    fn divide(&mut self, operator: Operator, operands: [Linear; 2], span: Span) -> Linear {
        let builder = self.leaves.builder();
        for operand in operands.iter().filter(|operand| !is_integral(operand)) {
            self.provisos
                .push(builder.is_integer(operand.clone(), span));
        }
        builder.apply(operator, operands, span)
    }
}

/// The integer that is reached by moving `offset` away from zero, and then back towards it.
fn rounded(builder: &mut Builder, term: Linear, offset: Number, span: Span) -> Linear {
    if is_integral(&term) {
        return term;
    }
    let up = builder.floor(term.clone() + offset.clone(), span);
    let down = -builder.floor(-term.clone() + offset, span);
    builder.choose(Formula::at_most(0, term), [up, down], span)
}
