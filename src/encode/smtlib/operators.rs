//! The functions of SMT-LIB's Core, Ints and Reals theories.

use super::symbols::{beyond, invalid};
use super::terms::{Term, Terms, mismatch};
use crate::encode::builder::congruence;
use crate::horn::{Operator, Rounding};
use crate::logic::{Formula, Linear, Number};
use crate::syntax::smtlib::Sexp;
use crate::syntax::{Refusal, Span};

const QUOTIENT: Operator = Operator::Quotient(Rounding::Euclidean);
const REMAINDER: Operator = Operator::Remainder(Rounding::Euclidean);

impl<'a> Terms<'_, 'a> {
    /// The application of a function of the theories, or `None` if there is none of this name.
    pub(super) fn operator(
        &mut self,
        name: &str,
        operands: &'a [Sexp<'a>],
        span: Span,
    ) -> Result<Option<Term>, Refusal> {
        if let Some(formula) = self.connective(name, operands)? {
            return Ok(Some(Term::Bool(formula)));
        }
        if let Some(term) = self.arithmetic(name, operands, span)? {
            return Ok(Some(Term::Number(term)));
        }
        let takes = match (name, operands) {
            ("ite" | "if", [condition, then, otherwise]) => {
                let condition = self.formula(condition)?;
                return Ok(Some(match self.term(then)? {
                    Term::Bool(then) => {
                        Term::Bool(Formula::ite(condition, then, self.formula(otherwise)?))
                    }
                    Term::Number(then) => {
                        let branches = [then, self.number(otherwise)?];
                        Term::Number(self.builder.choose(condition, branches, span))
                    }
                }));
            }
            ("as", [term, _]) => return self.term(term).map(Some),
            ("select" | "store", _) => return Err(beyond(span, "arrays")),
            ("match", _) => return Err(beyond(span, "datatypes")),
            ("_", _) => return Err(beyond(span, "indexed constants")),
            ("true" | "false", _) => "no arguments",
            ("not" | "abs" | "to_real" | "to_int" | "is_int", _) => "one argument",
            ("mod" | "rem" | "^", _) => "two arguments",
            ("ite", _) => "three arguments",
            ("+" | "-" | "*" | "=>" | "xor" | "distinct", _) => "at least one argument",
            ("=" | "<" | "<=" | ">" | ">=" | "/" | "div", _) => "at least two arguments",
            _ => return Ok(None),
        };
        let label = format!("this gives it {}", operands.len());
        Err(invalid(span, format!("`{name}` takes {takes}"), label))
    }

    fn connective(
        &mut self,
        name: &str,
        operands: &'a [Sexp<'a>],
    ) -> Result<Option<Formula>, Refusal> {
        let mut formulas = || -> Result<Vec<Formula>, Refusal> {
            operands
                .iter()
                .map(|operand| self.operand(operand))
                .collect()
        };
        Ok(Some(match (name, operands) {
            ("true", []) => Formula::truth(),
            ("false", []) => Formula::falsity(),
            ("not", [inner]) => !self.operand(inner)?,
            ("and", _) => Formula::and(formulas()?),
            ("or", _) => Formula::or(formulas()?),
            ("=>" | "implies", [premises @ .., _]) => {
                let signed = formulas()?.into_iter().enumerate();
                Formula::or(
                    signed.map(|(position, part)| part.with_sign(position == premises.len())),
                )
            }
            ("xor", [_, ..]) => (formulas()?.into_iter())
                .fold(Formula::falsity(), |odd, next| !Formula::iff(odd, next)),
            ("=" | "iff", [left, right]) => match self.congruence(left, right)? {
                Some(formula) => formula,
                None => same(&self.term(left)?, &self.term(right)?, right.span)?,
            },
            ("=", [_, _, ..]) | ("distinct", [_, ..]) => self.all_or_none(name == "=", operands)?,
            ("<" | "<=" | ">" | ">=", [_, _, ..]) => {
                let terms = self.numbers(operands)?;
                Formula::and(terms.windows(2).map(|pair| {
                    let (left, right) = (pair[0].clone(), pair[1].clone());
                    match name {
                        "<" => Formula::less(left, right),
                        "<=" => Formula::at_most(left, right),
                        ">" => Formula::less(right, left),
                        _ => Formula::at_most(right, left),
                    }
                }))
            }
            ("is_int", [inner]) => {
                let term = self.number(inner)?;
                self.builder.is_integer(term, inner.span)
            }
            _ => return Ok(None),
        }))
    }

    fn all_or_none(&mut self, all: bool, operands: &'a [Sexp<'a>]) -> Result<Formula, Refusal> {
        let mut earlier: Vec<Term> = Vec::new();
        let mut parts = Vec::new();
        for operand in operands {
            self.budget.check()?;
            let term = self.term(operand)?;
            for other in earlier.iter().take(if all { 1 } else { usize::MAX }) {
                parts.push(same(other, &term, operand.span)?.with_sign(all));
            }
            earlier.push(term);
        }
        Ok(Formula::and(parts))
    }

    /// `(= (mod x 2) 1)`, either way round, which needs no variable for the remainder.
    fn congruence(
        &mut self,
        left: &'a Sexp<'a>,
        right: &'a Sexp<'a>,
    ) -> Result<Option<Formula>, Refusal> {
        for (side, other) in [(left, right), (right, left)] {
            if let Some(("mod", [term, modulus])) = side.application()
                && !self.is_declared("mod")
            {
                let operands = [self.integer(term)?, self.integer(modulus)?];
                let rest = self.number(other)?;
                let direct = congruence(&operands[0], &operands[1], &rest);
                return Ok(Some(direct.unwrap_or_else(|| {
                    Formula::equal(self.builder.apply(REMAINDER, operands, side.span), rest)
                })));
            }
        }
        Ok(None)
    }

    fn numbers(&mut self, operands: &'a [Sexp<'a>]) -> Result<Vec<Linear>, Refusal> {
        operands
            .iter()
            .map(|operand| self.number(operand))
            .collect()
    }

    /// A term that may be divided with a remainder.
    fn integer(&mut self, sexp: &'a Sexp<'a>) -> Result<Linear, Refusal> {
        let term = self.number(sexp)?;
        match term.is_integral() {
            true => Ok(term),
            false => Err(mismatch(sexp.span, "Int", "Real")),
        }
    }

    fn arithmetic(
        &mut self,
        name: &str,
        operands: &'a [Sexp<'a>],
        span: Span,
    ) -> Result<Option<Linear>, Refusal> {
        Ok(Some(match (name, operands) {
            ("-", [inner]) => -self.number(inner)?,
            ("+" | "-", [_, ..]) => {
                let (mut terms, mut constant) = (Vec::new(), Number::ZERO);
                for (position, operand) in operands.iter().enumerate() {
                    let term = self.number(operand)?;
                    let term = if name == "-" && position > 0 {
                        -term
                    } else {
                        term
                    };
                    terms.extend_from_slice(term.terms());
                    constant += term.constant().clone();
                }
                Linear::new(terms, constant)
            }
            ("*", [_, ..]) => self.fold(Operator::Times, operands, span)?,
            ("/", [_, _, ..]) => self.fold(Operator::Over, operands, span)?,
            ("div", [_, _, ..]) => self.fold(QUOTIENT, operands, span)?,
            ("mod", [_, _]) => self.fold(REMAINDER, operands, span)?,
            ("^", [_, _]) => self.fold(Operator::Power, operands, span)?,
            // Z3's own: the remainder with the sign of the divisor.
            ("rem", [left, right]) => {
                let operands = [self.integer(left)?, self.integer(right)?];
                let positive = Formula::at_most(0, operands[1].clone());
                let rest = self.builder.apply(REMAINDER, operands, span);
                self.builder.choose(positive, [rest.clone(), -rest], span)
            }
            ("to_real", [inner]) => self.number(inner)?,
            ("to_int", [inner]) => {
                let term = self.number(inner)?;
                self.builder.floor(term, span)
            }
            ("abs", [inner]) => {
                let term = self.number(inner)?;
                self.builder.absolute(term, span)
            }
            _ => return Ok(None),
        }))
    }

    fn fold(
        &mut self,
        operator: Operator,
        operands: &'a [Sexp<'a>],
        span: Span,
    ) -> Result<Linear, Refusal> {
        let read = match operator {
            QUOTIENT | REMAINDER => Self::integer,
            _ => Self::number,
        };
        let mut result = read(self, &operands[0])?;
        for operand in &operands[1..] {
            let next = read(self, operand)?;
            result = self.builder.apply(operator, [result, next], span);
        }
        Ok(result)
    }

    /// An application whose function is not a plain symbol.
    pub(super) fn indexed(
        &mut self,
        function: &'a Sexp<'a>,
        operands: &'a [Sexp<'a>],
    ) -> Result<Term, Refusal> {
        let span = function.span;
        match (function.application(), operands) {
            (Some(("_", [name, modulus])), [term]) if name.symbol() == Some("divisible") => {
                let (term, modulus) = (self.integer(term)?, self.integer(modulus)?);
                let formula = congruence(&term, &modulus, &0.into());
                (formula.map(Term::Bool))
                    .ok_or_else(|| mismatch(span, "a positive divisor", "not one"))
            }
            (Some(("_" | "as", _)), _) => Err(beyond(span, "indexed functions")),
            _ => Err(mismatch(span, "the name of a function", "not a name")),
        }
    }
}

fn same(left: &Term, right: &Term, span: Span) -> Result<Formula, Refusal> {
    match (left, right) {
        (Term::Bool(a), Term::Bool(b)) => Ok(Formula::iff(a.clone(), b.clone())),
        (Term::Number(a), Term::Number(b)) => Ok(Formula::equal(a.clone(), b.clone())),
        (Term::Bool(_), _) => Err(mismatch(span, "a formula", "a number")),
        (Term::Number(_), _) => Err(mismatch(span, "a number", "a formula")),
    }
}
