//! The built-in predicates. Each has at most one solution, but for `between/3`; the library
//! builds the others from these.

mod format;
mod output;
mod terms;
mod text;

use super::fault::{Fault, Outcome};
use super::heap::{Heap, Variables};
use super::{Alternative, Failure, Machine};
use crate::eval::cell::Cell;
use crate::logic::Number;
use crate::program::core::{Builtin, Constraint, Inspection, Notation, Row, Structure, Test};
use crate::program::{Tag, Value};

impl Machine<'_> {
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        name: Value,
        arguments: &mut [Cell],
    ) -> Outcome {
        if self.constraints.has_unchecked() && self.may_see_constraints(builtin, arguments) {
            if !self.check_satisfiable()? {
                return Ok(false);
            }
            arguments
                .iter_mut()
                .for_each(|own| *own = self.heap.deref(*own));
        }
        if !self.db.is_open {
            return self.run_builtin(builtin, name, arguments);
        }
        if self.instances_may_differ()
            && let Some(row) = Row::named(self.db.store.text(name), arguments.len())
            && let Some(succeeds) = self.open_outcome(row, arguments)?
        {
            return Ok(succeeds);
        }
        match self.run_builtin(builtin, name, arguments) {
            // An instance may give the goal what it lacks.
            Err(fault)
                if fault.is_thrown() && builtin != Builtin::Throw && self.is_open(arguments)? =>
            {
                Err(Fault::too_open())
            }
            outcome => outcome,
        }
    }

    #[inline(always)]
    fn run_builtin(&mut self, builtin: Builtin, name: Value, arguments: &[Cell]) -> Outcome {
        let [a, b, c, d] =
            std::array::from_fn(|at| arguments.get(at).copied().unwrap_or(Cell::ZERO));
        match builtin {
            Builtin::Test(inspection) => self.inspect(inspection, a, b),
            Builtin::Term(structure) => self.term_goal(structure, [a, b, c, d]),
            Builtin::Text(text) => self.text_goal(text, [a, b, c, d]),
            Builtin::Constraint(constraint) => self.constraint_goal(constraint, name, arguments),
            Builtin::Effect(effect) => self.effect(effect, name, [a, b, c]),
            Builtin::Between => self.between(a, b, c),
            Builtin::Throw if a.is_var() => Err(self.unbound()),
            Builtin::Throw => Err(self.throw(a)),
            Builtin::Halt => {
                let status = self.index_of(a)?;
                Err(Failure::Halted(status.map_or(1, |status| (status % 256) as i32)).into())
            }
            Builtin::Control(_) => unreachable!("control constructs are elaborated"),
        }
    }

    #[inline]
    pub(super) fn inspect(&self, inspection: Inspection, a: Cell, b: Cell) -> Outcome {
        use Inspection::*;
        let (store, nil) = (&self.db.store, Cell::constant(self.db.store.nil));
        let is_atom = || a.as_stored(Tag::Atom).is_some() && a != nil;
        let is_integer = || {
            a.as_integer().is_some()
                || (a.is_long_number() && self.as_number(a).is_some_and(|own| own.is_integer()))
        };
        Ok(match inspection {
            Var => a.is_var(),
            NonVar => !a.is_var(),
            Atom => is_atom(),
            Number => a.is_number(),
            Integer => is_integer(),
            Float => a.is_long_number() && !is_integer(),
            Atomic => !a.is_var() && !a.is_compound(),
            Compound => a.is_compound(),
            Callable => is_atom() || a.is_compound(),
            String => a.as_stored(Tag::String).is_some(),
            IsList => self
                .heap
                .skip(store, a, |_| true)
                .is_ok_and(|tail| tail == nil),
            Ground => !self.heap.find_variable(a, |_| true)?,
            Ordered(test @ (Test::Equal | Test::Unequal)) if !Heap::may_equal_another(a) => {
                (a == b) == (test == Test::Equal)
            }
            Ordered(test) => test.holds(self.heap.compare(store, a, b)?),
        })
    }

    /// Whether solving could change what the goal sees, or whether it should run at all.
    fn may_see_constraints(&self, builtin: Builtin, arguments: &[Cell]) -> bool {
        use Constraint::{Entailed, Extreme};
        let is_constrained =
            |cell: &Cell| cell.as_var().is_some_and(|at| self.heap.is_constrained(at));
        match builtin {
            Builtin::Constraint(constraint) => matches!(constraint, Extreme | Entailed),
            Builtin::Between
            | Builtin::Term(Structure::SkipList | Structure::SkipUnlike | Structure::Drop)
            | Builtin::Test(Inspection::IsList) => false,
            Builtin::Test(Inspection::Ground | Inspection::Ordered(_)) => true,
            Builtin::Test(_) => arguments.iter().any(is_constrained),
            _ => true,
        }
    }

    /// The unbound variables of some terms, left to right.
    pub(super) fn variables(&self, terms: &[Cell]) -> Result<Variables, Fault> {
        let mut variables = Variables::default();
        for &term in terms {
            self.heap.variables(term, &mut variables)?;
        }
        Ok(variables)
    }

    /// The elements of a proper list.
    pub(super) fn list(&mut self, list: Cell) -> Result<Vec<Cell>, Fault> {
        match self.heap.elements(&self.db.store, list)? {
            (elements, tail) if tail == Cell::constant(self.db.store.nil) => Ok(elements),
            (_, tail) if tail.is_var() => Err(self.unbound()),
            _ => Err(self.wrong_type("list", list)),
        }
    }

    pub(super) fn integer(&mut self, cell: Cell) -> Result<Number, Fault> {
        self.as_number(cell)
            .filter(Number::is_integer)
            .ok_or_else(|| self.wrong_type("integer", cell))
    }

    /// `None` for an integer that is negative or huge.
    pub(super) fn index_of(&mut self, cell: Cell) -> Result<Option<usize>, Fault> {
        Ok(self
            .integer(cell)?
            .to_i64()
            .and_then(|index| usize::try_from(index).ok()))
    }

    fn between(&mut self, low: Cell, high: Cell, variable: Cell) -> Outcome {
        let is_endless = matches!(self.name_and_arity(high), Some(("inf" | "infinite", 0)));
        // With an unknown bound it is a constraint, like any other comparison.
        if low.is_var() || high.is_var() {
            // An instance would count instead, and leave no unknown behind.
            if self.db.is_open && variable.is_var() && self.is_open(&[low, high])? {
                return Err(Fault::too_open());
            }
            let at_most = |machine: &mut Machine, pair| {
                machine.constrain(Test::AtMost, Notation::Finite, pair)
            };
            return Ok(
                at_most(self, [low, variable])? && (is_endless || at_most(self, [variable, high])?)
            );
        }
        let (low, high) = (
            self.integer(low)?,
            if is_endless {
                None
            } else {
                Some(self.integer(high)?)
            },
        );
        if !variable.is_var() {
            let value = self.integer(variable)?;
            return Ok(low <= value && high.is_none_or(|high| value <= high));
        }
        // A variable that is bounded above ends the count at its bound.
        let high = if let (None, Some(address)) = (&high, variable.as_var()) {
            self.upper_bound(address)?
        } else {
            high
        };
        Ok(high.as_ref().is_none_or(|high| low <= *high)
            && self.enumerate(variable, Box::new((low, high)))?)
    }

    pub(super) fn enumerate(
        &mut self,
        variable: Cell,
        mut range: Box<(Number, Option<Number>)>,
    ) -> Outcome {
        let value = self.number_cell(range.0.clone());
        if range.1.as_ref() != Some(&range.0) {
            range.0 += Number::ONE;
            self.push_choice(Alternative::Between(range), self.next);
            self.saved.push(variable);
        }
        self.unify(variable, value)
    }
}
