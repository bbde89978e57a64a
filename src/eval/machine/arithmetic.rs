//! Arithmetic whose operands are known. Whatever has an unknown becomes a constraint.

use super::Machine;
use super::fault::{Fault, Outcome};
use super::heap::Cell;
use crate::logic::{Number, deeper};
use crate::program::core::{Function, Notation, Test};
use crate::program::{Tag, Value};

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
        Cell::Const(number.to_i64().and_then(Value::small).unwrap_or_else(|| {
            // Long numbers are slow, and the budget must not be overlooked for long.
            self.steps += number.bits() as u64 / 256;
            self.db.store.constants.number(number)
        }))
    }

    #[inline]
    pub(super) fn as_number(&self, cell: Cell) -> Option<Number> {
        match self.heap.deref(cell) {
            Cell::Const(value) => self.db.store.constants.as_number(value),
            _ => None,
        }
    }

    /// `cell` may be a template of the clause whose variables start at `base`.
    #[inline]
    pub(super) fn expression(&mut self, cell: Cell, base: u32) -> Result<Expression, Fault> {
        let cell = self.heap.resolve(cell, base);
        let (name, arity) = match cell {
            Cell::Var(address) => return Ok(Expression::Unknown(address)),
            Cell::Const(value) if let Some(number) = self.db.store.constants.as_number(value) => {
                return Ok(Expression::Number(number));
            }
            _ => self
                .callable(cell)
                .ok_or_else(|| self.wrong_type("number", cell))?,
        };
        let zero = Cell::Const(crate::eval::store::counted(0));
        let operand = |index| {
            if index < arity {
                self.argument(cell, index)
            } else {
                zero
            }
        };
        match self.db.store.function(name, arity) {
            Some(function) => Ok(Expression::Apply(function, [operand(0), operand(1)])),
            None if name == self.db.store.cons => {
                let list = match cell {
                    Cell::Const(template) => self.heap.build(&self.db.store, template, base),
                    built => built,
                };
                Err(self.wrong_type("number", list))
            }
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
        base: u32,
        notation: Notation,
    ) -> Result<Option<Number>, Fault> {
        self.evaluate_at(cell, base, notation, 0)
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
        base: u32,
        notation: Notation,
        depth: usize,
    ) -> Result<Option<Number>, Fault> {
        let (function, [left, right]) = match self.expression(cell, base)? {
            Expression::Number(number) => return self.admitted(number, notation).map(Some),
            Expression::Unknown(_) => return Ok(None),
            Expression::Apply(function, operands) => (function, operands),
        };
        if depth == 1 << 12 && matches!(self.heap.resolve(cell, base), Cell::Node(_)) {
            self.heap
                .check_acyclic(&self.db.store, self.heap.resolve(cell, base))?;
        }
        let mut operands = || {
            let Some(x) = self.evaluate_at(left, base, notation, depth + 1)? else {
                return Ok(None);
            };
            Ok::<_, Fault>(
                self.evaluate_at(right, base, notation, depth + 1)?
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

    #[inline]
    pub(super) fn compare(
        &mut self,
        test: Test,
        notation: Notation,
        left: Value,
        right: Value,
        base: u32,
    ) -> Outcome {
        let (left, right) = (Cell::Const(left), Cell::Const(right));
        if let Some(x) = self.evaluate(left, base, notation)?
            && let Some(y) = self.evaluate(right, base, notation)?
        {
            return Ok(test.holds(x.cmp(&y)));
        }
        self.constrain(test, notation, [left, right], base)
    }

    #[inline]
    pub(super) fn is(&mut self, result: Value, value: Value, base: u32) -> Outcome {
        let target = self.heap.resolve(Cell::Const(result), base);
        if result.tag() == Tag::Open || result.tag() == Tag::Ground {
            return self.compare(Test::Equal, Notation::Plain, result, value, base);
        }
        match self.evaluate(Cell::Const(value), base, Notation::Plain)? {
            Some(number) => {
                let number = self.number_cell(number);
                self.unify(target, number)
            }
            None if matches!(target, Cell::Var(_)) || self.as_number(target).is_some() => {
                self.define(target, Cell::Const(value), base)
            }
            None => Ok(false),
        }
    }

    /// `=` beside an expression. It is data after all if a variable holds anything but a number.
    pub(super) fn equate(&mut self, left: Value, right: Value, base: u32) -> Outcome {
        let mut pending = smallvec::SmallVec::<[Value; 8]>::from_slice(&[left, right]);
        while let Some(template) = pending.pop() {
            match (
                self.db.store.as_compound(template),
                self.heap.resolve(Cell::Const(template), base),
            ) {
                (Some((name, operands)), _)
                    if self.db.store.function(name, operands.len()).is_some() =>
                {
                    pending.extend_from_slice(operands)
                }
                (None, operand @ Cell::Var(_)) if self.db.is_open && template != left => {
                    self.note_operand(operand)?
                }
                (None, Cell::Var(_)) => {}
                (None, Cell::Const(value)) if value.is_number() => {}
                _ => return self.unify_templates(left, right, base),
            }
        }
        if right.tag() == Tag::Slot {
            self.is(right, left, base)
        } else {
            self.is(left, right, base)
        }
    }
}
