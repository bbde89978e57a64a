//! Prolog's arithmetic expressions as linear terms.

use super::constraints::is_unbounded;
use super::rule::{Functor, Order};
use crate::encode::builder::{Builder, congruence};
use crate::horn::{Operator, Rounding};
use crate::logic::{Formula, Linear, Number, deeper};
use crate::program::core::{Domain, Function};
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
    let formula = match (Function::of(left), Function::of(right)) {
        (Some((Function::Modulo, [term, modulus])), _) if is_equation => expression
            .remainder_is(term, modulus, right, left.span)?
            .with_sign(order != Order::Unequal),
        (_, Some((Function::Modulo, [term, modulus]))) if is_equation => expression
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

/// Whether a term that starts like this can be evaluated, or can be a bound.
pub fn may_have_a_value(functor: &Functor) -> bool {
    match functor {
        Functor::Atom(name) => Function::named(name, 0).is_some() || is_unbounded(name),
        Functor::Compound(name, arity) => Function::named(name, *arity).is_some(),
        Functor::Text(_) | Functor::Cell => false,
    }
}

/// Whether an expression may be a fraction: by one of its leaves, or if `by_itself` also by a
/// function that makes one of integers.
pub fn may_be_fraction(
    expression: &Term,
    by_itself: bool,
    is_fractional: impl Fn(&Term) -> bool,
) -> bool {
    let mut pending = vec![expression];
    while let Some(term) = pending.pop() {
        match Function::of(term) {
            None if is_fractional(term) => return true,
            None => {}
            Some((function, _)) if function.gives_integer() => {}
            Some((function, operands)) if by_itself && makes_fractions(function, operands) => {
                return true;
            }
            Some((_, operands)) => pending.extend(operands),
        }
    }
    false
}

fn makes_fractions(function: Function, operands: &[Term]) -> bool {
    match (function, operands) {
        (Function::Power, [_, exponent]) => !is_natural(exponent),
        _ => !function.keeps_integers(),
    }
}

fn is_natural(term: &Term) -> bool {
    term.as_number()
        .is_some_and(|n| n.is_integer() && !n.is_negative())
}

/// Whether an expression has a value whenever its variables are numbers, `of_integers` or any.
pub fn is_total(expression: &Term, of_integers: bool) -> bool {
    expression.subterms().all(|term| match Function::of(term) {
        None => term.as_var().is_some() || term.as_number().is_some(),
        Some((function, operands)) => {
            let is_whole = |operand| is_whole(operand, of_integers);
            (!function.needs_integers() || operands.iter().all(is_whole))
                && match function.domain() {
                    Domain::All => true,
                    Domain::NonZeroDivisor => operands[1].as_number().is_some_and(|n| !n.is_zero()),
                    Domain::Some => function == Function::Power && is_natural(&operands[1]),
                }
        }
    })
}

/// Whether an expression is sure to be an integer. With `of_integers`, its variables are.
pub fn is_whole(expression: &Term, of_integers: bool) -> bool {
    let is_fraction = |leaf: &Term| leaf.as_number().map_or(!of_integers, |n| !n.is_integer());
    !may_be_fraction(expression, true, is_fraction)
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
        let value = deeper(|| match Function::of(term) {
            Some((Function::Add | Function::Subtract, _)) => self.sum(term).map(Some),
            Some((function, [operand])) => self.unary(function, operand, term.span),
            Some((function, [left, right])) => self.binary(function, left, right, term.span),
            _ => Ok(None),
        })?;
        value.map_or_else(|| self.leaves.leaf(term, &mut self.provisos), Ok)
    }

    /// All summands at once, so that a long sum takes no quadratic time.
    fn sum(&mut self, mut rest: &Term) -> Result<Linear, Obstacle> {
        let mut summands = Vec::new();
        while let Some((sign @ (Function::Add | Function::Subtract), [left, right])) =
            Function::of(rest)
        {
            summands.push((right, sign == Function::Subtract));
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
        function: Function,
        operand: &Term,
        span: Span,
    ) -> Result<Option<Linear>, Obstacle> {
        use Function::*;
        let apply: fn(&mut Builder, Linear, Span) -> Linear = match function {
            Same => |_, x, _| x,
            Negate => |_, x, _| -x,
            Successor => |_, x, _| x + 1,
            Abs => Builder::absolute,
            Floor => Builder::floor,
            Ceiling => |builder, x, span| -builder.floor(-x, span),
            Truncate => |builder, x, span| rounded(builder, x, Number::ZERO, span),
            Round => |builder, x, span| rounded(builder, x, Number::ONE / Number::from(2), span),
            Sign => |builder, x, span| {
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
        function: Function,
        left: &Term,
        right: &Term,
        span: Span,
    ) -> Result<Option<Linear>, Obstacle> {
        use Function::*;
        let operator = match function {
            Multiply | Min | Max | ShiftLeft | ShiftRight => Operator::Times,
            Divide => Operator::Over,
            Power => Operator::Power,
            Quotient => Operator::Quotient(Rounding::TowardsZero),
            FloorQuotient => Operator::Quotient(Rounding::Down),
            Remainder => Operator::Remainder(Rounding::TowardsZero),
            Modulo => Operator::Remainder(Rounding::Down),
            _ => return Ok(None),
        };
        let (left, right) = (self.value(left)?, self.value(right)?);
        let builder = self.leaves.builder();
        let exponent = right.as_constant().and_then(Number::to_i64);
        Ok(Some(match (function, exponent) {
            (Min, _) => builder.least(left, right, span),
            (Max, _) => builder.greatest(left, right, span),
            (ShiftLeft | ShiftRight, Some(0..)) => {
                let power = builder.apply(Operator::Power, [2.into(), right], span);
                let operator = if function == ShiftLeft {
                    operator
                } else {
                    Operator::Quotient(Rounding::Down)
                };
                self.divide(operator, [left, power], span)
            }
            (ShiftLeft | ShiftRight, _) => return Ok(None),
            (Power, Some(times @ 0..=HIGHEST_POWER)) => (0..times).fold(1.into(), |product, _| {
                builder.apply(Operator::Times, [product, left.clone()], span)
            }),
            (Divide | Quotient | FloorQuotient | Remainder | Modulo, _) => {
                self.divide(operator, [left, right], span)
            }
            _ => builder.apply(operator, [left, right], span),
        }))
    }

    /// It has no result for a divisor of 0, and unless it is exact, only for integers.
    fn divide(&mut self, operator: Operator, operands: [Linear; 2], span: Span) -> Linear {
        let builder = self.leaves.builder();
        if operands[1].as_constant().is_none_or(Number::is_zero) {
            self.provisos.push(!Formula::equal(0, operands[1].clone()));
        }
        let may_fail = |operand: &&Linear| operator != Operator::Over && !operand.is_integral();
        for operand in operands.iter().filter(may_fail) {
            self.provisos
                .push(builder.is_integer(operand.clone(), span));
        }
        builder.apply(operator, operands, span)
    }
}

/// The integer that is reached by moving `offset` away from zero, and then back towards it.
fn rounded(builder: &mut Builder, term: Linear, offset: Number, span: Span) -> Linear {
    if term.is_integral() {
        return term;
    }
    let up = builder.floor(term.clone() + offset.clone(), span);
    let down = -builder.floor(-term.clone() + offset, span);
    builder.choose(Formula::at_most(0, term), [up, down], span)
}
