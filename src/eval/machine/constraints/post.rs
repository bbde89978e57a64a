//! Turns comparisons with unknowns into constraints: a linear formula, and a waiting function for
//! each part that is not linear yet.

use super::domain::Domain;
use super::finite::domain_value;
use super::{Body, Change, Constraint, Range, Region, Waiting};
use crate::eval::cell::Cell;
use crate::eval::machine::Machine;
use crate::eval::machine::arithmetic::Expression;
use crate::eval::machine::fault::{Fault, Outcome};
use crate::eval::machine::heap::Variables;
use crate::logic::{Formula, Linear, Node, Number, Relation, Sort, Var, deeper};
use crate::program::Numbers;
use crate::program::core::{Function, Notation, Test, Undefined};

/// `difference test 0`.
pub fn comparison(test: Test, difference: Linear) -> Formula {
    match test {
        Test::Equal => Formula::compare(difference, Relation::Eq),
        Test::Unequal => !Formula::compare(difference, Relation::Eq),
        Test::Less => Formula::compare(difference, Relation::Lt),
        Test::AtMost => Formula::compare(difference, Relation::Le),
        Test::Greater => Formula::compare(-difference, Relation::Lt),
        Test::AtLeast => Formula::compare(-difference, Relation::Le),
    }
}

/// How firmly a variable of [`Range::Integer`] is taken to be an integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Not at all, so that the constraint can still check a fraction.
    Lenient,
    Exact,
}

impl Machine<'_> {
    pub(in crate::eval::machine) fn constrain(
        &mut self,
        test: Test,
        notation: Notation,
        [left, right]: [Cell; 2],
    ) -> Outcome {
        // What labelling posts for each value that it has tried.
        if let (Test::Unequal, Notation::Finite, Some(address)) = (test, notation, left.as_var())
            && let Some(value) = right.as_integer().and_then(|own| domain_value(&own.into()))
            && self.range_of(address) == Some(Range::Finite)
        {
            return Ok(self.narrow(address, &Domain::all_but(value)) && self.propagate()?);
        }
        // `abs(X) #\= 3` is two disequations, which prune where the function would only wait.
        for (one, other) in [(left, right), (right, left)] {
            if test == Test::Unequal
                && let Expression::Apply(Function::Abs, [inner, _]) = self.expression(one)?
                && let Some(distance) = self
                    .evaluate(other, notation)?
                    .filter(|distance| !distance.is_negative())
            {
                let inner = self.linear(inner, notation)?;
                let parts = [inner.clone() - distance.clone(), inner + distance]
                    .map(|difference| comparison(test, difference));
                return self.post(&Formula::and(parts), notation);
            }
        }
        let formula = self.compared(test, notation, [left, right])?;
        self.post(&formula, notation)
    }

    pub(super) fn compared(
        &mut self,
        test: Test,
        notation: Notation,
        [left, right]: [Cell; 2],
    ) -> Result<Formula, Fault> {
        for side in [left, right] {
            self.heap.check_acyclic(side)?;
        }
        Ok(comparison(
            test,
            self.linear(left, notation)? - self.linear(right, notation)?,
        ))
    }

    /// `target is expression`. The target takes fractions if the expression can give them.
    pub(in crate::eval::machine) fn define(&mut self, target: Cell, expression: Cell) -> Outcome {
        self.heap.check_acyclic(expression)?;
        let value = self.linear(expression, Notation::Plain)?;
        if let Some(address) = target.as_var()
            && !self.is_whole(&value)
        {
            self.make_numeric(address, Range::Rational);
        }
        let target = self.linear(target, Notation::Plain)?;
        self.post(&comparison(Test::Equal, target - value), Notation::Plain)
    }

    pub(in crate::eval::machine) fn take_for_number(&mut self, variable: Cell) -> bool {
        if let Some(address) = variable.as_var()
            && self.range_of(address).is_none()
        {
            self.make_numeric(address, self.range_for(Notation::Plain));
        }
        true
    }

    fn is_whole(&self, term: &Linear) -> bool {
        let is_whole = |(var, factor): &(Var, Number)| {
            factor.is_integer() && self.range_of(var.index() as u32) != Some(Range::Rational)
        };
        term.constant().is_integer() && term.terms().iter().all(is_whole)
    }

    pub(super) fn range_for(&self, notation: Notation) -> Range {
        match (notation, self.settings.numbers) {
            (Notation::Finite, _) => Range::Finite,
            (_, Numbers::Integer) => Range::Integer,
            (_, Numbers::Rational) => Range::Rational,
        }
    }

    pub(super) fn var_at(&self, address: u32, reading: Reading) -> Var {
        match self.range_of(address) {
            Some(Range::Integer) if reading == Reading::Lenient => {
                Var::new(address as usize, Sort::Real)
            }
            range => range.unwrap_or(Range::Rational).var(address as usize),
        }
    }

    pub(super) fn linear(&mut self, cell: Cell, notation: Notation) -> Result<Linear, Fault> {
        let (function, [left, right]) = match self.expression(cell)? {
            Expression::Number(number) => return self.admitted(number, notation).map(Linear::from),
            Expression::Unknown(address) => {
                if notation == Notation::Finite || self.range_of(address).is_none() {
                    self.make_numeric(address, self.range_for(notation));
                }
                return Ok(self.var_at(address, Reading::Lenient).into());
            }
            Expression::Apply(function, operands) => (function, operands),
        };
        let (x, y) = deeper(|| {
            Ok::<_, Fault>((self.linear(left, notation)?, self.linear(right, notation)?))
        })?;
        Ok(
            match (function, x.as_constant().cloned(), y.as_constant().cloned()) {
                (Function::Add, ..) => x + y,
                (Function::Subtract, ..) => x - y,
                (Function::Negate, ..) => -x,
                (Function::Same, ..) => x,
                (Function::Multiply, Some(factor), _) => y.scaled(&factor),
                (Function::Multiply, _, Some(factor)) => x.scaled(&factor),
                (Function::Divide, _, Some(divisor)) if !divisor.is_zero() => {
                    x.scaled(&(Number::ONE / divisor))
                }
                (_, Some(a), Some(b)) if let Ok(value) = function.apply(&a, &b) => value.into(),
                (
                    Function::Divide
                    | Function::Quotient
                    | Function::Modulo
                    | Function::Remainder
                    | Function::FloorQuotient,
                    _,
                    Some(divisor),
                ) if divisor.is_zero() && notation != Notation::Finite => {
                    return Err(self.undefined(Undefined::ZeroDivisor));
                }
                _ => {
                    let is_whole =
                        function.keeps_integers() && self.is_whole(&x) && self.is_whole(&y);
                    let result = self.auxiliary(is_whole, notation);
                    let parts = [
                        Cell::var(result),
                        self.named(x, notation),
                        self.named(y, notation),
                    ];
                    let tuple = self.heap.node(self.db.store.nil, &parts);
                    self.add(Body::Goal(Waiting::Function(function), tuple), notation);
                    self.var_at(result, Reading::Lenient).into()
                }
            },
        )
    }

    fn auxiliary(&mut self, is_whole: bool, notation: Notation) -> u32 {
        let address = self.heap.fresh(1);
        self.make_numeric(
            address,
            if is_whole || notation == Notation::Finite {
                self.range_for(notation)
            } else {
                Range::Rational
            },
        );
        address
    }

    /// A number or a variable that equals `term`.
    fn named(&mut self, term: Linear, notation: Notation) -> Cell {
        if let Some(number) = term.as_constant() {
            return self.number_cell(number.clone());
        }
        Cell::var(term.as_var().map_or_else(
            || {
                let address = self.auxiliary(self.is_whole(&term), notation);
                self.add(
                    Body::Formula(Formula::equal(
                        self.var_at(address, Reading::Lenient),
                        term.clone(),
                    )),
                    notation,
                );
                address
            },
            |var| var.index() as u32,
        ))
    }

    /// Adds a constraint, to be looked at by the next propagation.
    pub(super) fn add(&mut self, body: Body, notation: Notation) {
        let (index, mut variables) = (self.constraints.all.len() as u32, Variables::default());
        self.variables_of(&body, &mut variables);
        let site = self.site();
        self.constraints.all.push(Constraint {
            body,
            notation,
            site,
            is_alive: true,
            is_queued: false,
        });
        self.constraints.alive += 1;
        self.constraints.trail.push(Change::Posted);
        for address in variables {
            let attribute = self.attach(address);
            self.constraints.watch(attribute, index);
        }
        self.constraints.touch(index);
    }

    pub(super) fn add_formula(&mut self, formula: &Formula, notation: Notation) {
        for part in formula
            .conjuncts()
            .into_iter()
            .filter(|part| !part.is_true())
        {
            self.add(Body::Formula(part), notation);
        }
    }

    pub(super) fn post(&mut self, formula: &Formula, notation: Notation) -> Outcome {
        self.add_formula(formula, notation);
        self.propagate()
    }

    /// Posts that the unknowns are outside a region, which is over addresses, with exact sorts.
    pub(in crate::eval::machine) fn post_outside(&mut self, region: Region) -> Outcome {
        let (formula, mut is_finite) = (&!region.formula, !region.is_plain);
        for var in formula.vars() {
            if let Some(address) = self.heap.deref(Cell::var(var.index() as u32)).as_var() {
                if self.range_of(address).is_none() {
                    self.make_numeric(
                        address,
                        if var.sort() == Sort::Int {
                            Range::Integer
                        } else {
                            Range::Rational
                        },
                    );
                }
                is_finite &= self.range_of(address) == Some(Range::Finite);
            }
        }
        self.post(
            formula,
            if is_finite {
                Notation::Finite
            } else {
                Notation::Plain
            },
        )
    }

    /// A term with the present values of its variables, and whether one of those is a fraction.
    pub(super) fn updated(&self, term: &Linear, reading: Reading) -> (Linear, bool) {
        let (mut terms, mut constant, mut has_fraction) =
            (Vec::new(), term.constant().clone(), false);
        for (var, factor) in term.terms() {
            let bound = self.heap.deref(Cell::var(var.index() as u32));
            match bound.as_var() {
                Some(address) => terms.push((self.var_at(address, reading), factor.clone())),
                // Anything but a number was refused when it was bound.
                None => {
                    let value = self.as_number(bound).unwrap_or_default();
                    has_fraction |= !value.is_integer();
                    constant += value * factor;
                }
            }
        }
        (Linear::new(terms, constant), has_fraction)
    }

    pub(super) fn refreshed(&self, formula: &Formula, reading: Reading) -> Formula {
        formula.map_atoms(&mut |atom| {
            let reading = if matches!(atom.node(), Node::Divides(..)) {
                Reading::Exact
            } else {
                reading
            };
            let term = self.updated(atom.term()?, reading).0;
            let atom = atom.with_term(term);
            Some(
                self.decided_by_domain(&atom)
                    .map_or(atom, Formula::constant),
            )
        })
    }
}
