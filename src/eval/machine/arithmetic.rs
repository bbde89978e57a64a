//! Arithmetic whose operands are known. Whatever has an unknown becomes a constraint.

use super::Machine;
use super::fault::{Fault, Outcome};
use crate::eval::cell::Cell;
use crate::eval::operand::Run;
use crate::logic::{Number, deeper};
use crate::program::core::{Function, Notation, Test};

/// One level of an expression.
pub enum Expression {
    Number(Number),
    Unknown(u32),
    /// An argument that the function does not take is zero.
    Apply(Function, [Cell; 2]),
}

impl Machine<'_> {
    #[inline]
    pub(super) fn number_cell(&mut self, number: Number) -> Cell {
        // Long numbers are slow, and the budget must not be overlooked for long.
        self.steps += number.bits() as u64 / 256;
        self.heap.number_cell(number)
    }

    #[inline]
    pub(super) fn as_number(&self, cell: Cell) -> Option<Number> {
        self.heap.number(&self.db.store, self.heap.deref(cell))
    }

    #[inline]
    pub(super) fn expression(&mut self, cell: Cell) -> Result<Expression, Fault> {
        let cell = self.heap.deref(cell);
        let (name, arity) = match cell.as_var() {
            Some(address) => return Ok(Expression::Unknown(address)),
            None if let Some(number) = self.as_number(cell) => {
                return Ok(Expression::Number(number));
            }
            _ => self
                .callable(cell)
                .ok_or_else(|| self.wrong_type("number", cell))?,
        };
        let operand = |index| {
            if index < arity {
                self.argument(cell, index)
            } else {
                Cell::ZERO
            }
        };
        match self.db.store.function(name, arity) {
            Some(function) => Ok(Expression::Apply(function, [operand(0), operand(1)])),
            None if name == self.db.store.cons => Err(self.wrong_type("number", cell)),
            None => {
                let indicator = self.indicator(name, arity);
                Err(self.wrong_type("evaluable", indicator))
            }
        }
    }

    /// `None` if the expression has an unknown.
    #[inline]
    pub(super) fn evaluate(
        &mut self,
        cell: Cell,
        notation: Notation,
    ) -> Result<Option<Number>, Fault> {
        self.evaluate_at(cell, notation, 0)
    }

    /// The `#` constraints are over the integers, as the verifier takes them to be.
    #[inline]
    pub(super) fn admitted(&mut self, number: Number, notation: Notation) -> Result<Number, Fault> {
        if notation == Notation::Finite && !number.is_integer() {
            let culprit = self.number_cell(number);
            return Err(self.wrong_type("integer", culprit));
        }
        Ok(number)
    }

    fn evaluate_at(
        &mut self,
        cell: Cell,
        notation: Notation,
        depth: usize,
    ) -> Result<Option<Number>, Fault> {
        let (function, [left, right]) = match self.expression(cell)? {
            Expression::Number(number) => return self.admitted(number, notation).map(Some),
            Expression::Unknown(_) => return Ok(None),
            Expression::Apply(function, operands) => (function, operands),
        };
        if depth == 1 << 12 {
            self.heap.check_acyclic(cell)?;
        } else if depth % 16 == 15 {
            // With shared parts, a small term can be a very large expression.
            self.budget.check()?;
        }
        let mut operands = || {
            let Some(x) = self.evaluate_at(left, notation, depth + 1)? else {
                return Ok(None);
            };
            Ok::<_, Fault>(
                self.evaluate_at(right, notation, depth + 1)?
                    .map(|y| (x, y)),
            )
        };
        let known = if depth % 32 == 31 {
            deeper(operands)
        } else {
            operands()
        };
        let Some((x, y)) = known? else {
            return Ok(None);
        };
        match function.apply(&x, &y) {
            Ok(value) => Ok(Some(value)),
            // Over finite domains, a function without a value is a constraint that fails.
            Err(_) if notation == Notation::Finite && y.is_zero() => Ok(None),
            Err(cause) => Err(self.undefined(cause)),
        }
    }

    pub(super) fn compare(&mut self, test: Test, notation: Notation, sides: [Cell; 2]) -> Outcome {
        let left = self.evaluate(sides[0], notation)?;
        if let Some(x) = &left
            && let Some(y) = self.evaluate(sides[1], notation)?
        {
            return Ok(test.holds(x.cmp(&y)));
        }
        // A plain comparison makes its variables numbers, which a condition around it can tell.
        if test == Test::Equal && notation != Notation::Plain {
            let (known, other) = match left {
                Some(left) => (Some(left), sides[1]),
                None => (self.evaluate(sides[1], notation).ok().flatten(), sides[0]),
            };
            if let Some((address, value)) = known.and_then(|known| self.solved(other, known)) {
                return Ok(self.bind_number(address, value));
            }
        }
        self.constrain(test, notation, sides)
    }

    /// The one unknown of a short sum that is to equal `value`, and the integer that makes it so.
    fn solved(&mut self, mut sum: Cell, mut value: Number) -> Option<(u32, Number)> {
        const MOST_TERMS: usize = 4;
        for _ in 0..MOST_TERMS {
            let (function, [left, right]) = match self.expression(sum).ok()? {
                Expression::Unknown(address) => {
                    let is_plain = value.is_integer() && !self.heap.is_constrained(address);
                    return is_plain.then_some((address, value));
                }
                Expression::Apply(function, operands) => (function, operands),
                Expression::Number(_) => return None,
            };
            let known = |cell: Cell| cell.as_integer().map(Number::from);
            (sum, value) = match (function, known(left), known(right)) {
                (Function::Add, Some(known), _) => (right, value - known),
                (Function::Add, _, Some(known)) => (left, value - known),
                (Function::Subtract, Some(known), _) => (right, known - value),
                (Function::Subtract, _, Some(known)) => (left, value + known),
                _ => return None,
            };
        }
        None
    }

    pub(super) fn is(&mut self, result: Cell, value: Cell) -> Outcome {
        match self.evaluate(value, Notation::Plain)? {
            Some(number) => {
                let number = self.number_cell(number);
                self.unify(result, number)
            }
            None if result.is_var() || result.is_number() => self.define(result, value),
            None => Ok(false),
        }
    }

    /// Whether the leaves of an equation are numbers or unbound. The first `results` are no operands.
    pub(super) fn are_numbers(&mut self, leaves: Run, results: usize) -> Outcome {
        if !(self.read_all(leaves)).all(|leaf| leaf.is_number() || leaf.is_var()) {
            return Ok(false);
        }
        if self.db.is_open {
            for operand in Vec::from_iter(self.read_all(leaves).skip(results)) {
                self.note_operand(operand)?;
            }
        }
        Ok(true)
    }
}
