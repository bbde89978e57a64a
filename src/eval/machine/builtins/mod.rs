//! The built-in predicates. Each has at most one solution, but for `between/3`; the library
//! builds the others from these.

mod format;
mod output;
mod terms;
mod text;

pub use self::output::Output;
use super::fault::{Fault, Outcome};
use super::heap::{Cell, Variables};
use super::{Alternative, Failure, Machine};
use crate::eval::code::Address;
use crate::logic::Number;
use crate::program::core::{Builtin, Constraint, Inspection, Notation, Row, Structure, Test};
use crate::program::{Tag, Value};

impl Machine<'_> {
    /// Its arguments are in `self.arguments`.
    pub(super) fn builtin(&mut self, builtin: Builtin, goal: Value) -> Outcome {
        if self.constraints.has_unchecked()
            && self.may_see_constraints(builtin)
            && !self.check_satisfiable()?
        {
            return Ok(false);
        }
        if !self.db.is_open {
            return self.run_builtin(builtin, goal);
        }
        if self.instances_may_differ()
            && let Some(row) = self.row_of(goal)
            && let Some(succeeds) = self.open_outcome(row)?
        {
            return Ok(succeeds);
        }
        let arguments = self.arguments.clone();
        match self.run_builtin(builtin, goal) {
            // An instance may give the goal what it lacks.
            Err(fault)
                if fault.is_thrown()
                    && builtin != Builtin::Throw
                    && self.is_open(&arguments)? =>
            {
                Err(Fault::too_open())
            }
            outcome => outcome,
        }
    }

    #[inline]
    fn run_builtin(&mut self, builtin: Builtin, goal: Value) -> Outcome {
        let nil = Cell::Const(self.db.store.nil);
        let [a, b, c, d] = [0, 1, 2, 3].map(|position| {
            self.arguments
                .get(position)
                .map_or(nil, |&cell| self.heap.deref(cell))
        });
        match builtin {
            Builtin::Test(inspection) => self.inspect(inspection, a, b),
            Builtin::Term(structure) => self.term_goal(structure, [a, b, c, d]),
            Builtin::Text(text) => self.text_goal(text, [a, b, c, d]),
            Builtin::Constraint(constraint) => self.constraint_goal(constraint, goal),
            Builtin::Effect(effect) => self.effect(effect, goal, [a, b, c]),
            Builtin::Between => self.between(a, b, c),
            Builtin::Throw if matches!(a, Cell::Var(_)) => Err(self.unbound()),
            Builtin::Throw => Err(self.throw(a)),
            Builtin::Halt => {
                let status = if self.arguments.is_empty() {
                    Some(0)
                } else {
                    self.index_of(a)?
                };
                Err(Failure::Halted(status.map_or(1, |status| (status % 256) as i32)).into())
            }
            Builtin::Control(_) => unreachable!("control constructs are elaborated"),
        }
    }

    fn row_of(&self, goal: Value) -> Option<&'static Row> {
        let (name, arity) = self.name_and_arity(Cell::Const(goal))?;
        Row::named(name, arity)
    }

    fn inspect(&mut self, inspection: Inspection, a: Cell, b: Cell) -> Outcome {
        use Inspection::*;
        let nil = Cell::Const(self.db.store.nil);
        let tag = if let Cell::Const(value) = a {
            Some(value.tag())
        } else {
            None
        };
        let is_compound = || self.heap.functor(&self.db.store, a).is_some();
        Ok(match inspection {
            Var => matches!(a, Cell::Var(_)),
            NonVar => !matches!(a, Cell::Var(_)),
            Atom => tag == Some(Tag::Atom) && a != nil,
            Number => self.as_number(a).is_some(),
            Integer => self.as_number(a).is_some_and(|number| number.is_integer()),
            Float => self.as_number(a).is_some_and(|number| !number.is_integer()),
            Atomic => tag.is_some() && !is_compound(),
            Compound => is_compound(),
            Callable => (tag == Some(Tag::Atom) && a != nil) || is_compound(),
            String => tag == Some(Tag::String),
            IsList => self
                .heap
                .elements(&self.db.store, a)
                .is_ok_and(|(_, tail)| tail == nil),
            Ground => self.variables(&[a])?.is_empty(),
            Ordered(test) => test.holds(self.heap.compare(&self.db.store, a, b)?),
        })
    }

    /// Whether solving could change what the goal sees, or whether it should run at all.
    fn may_see_constraints(&self, builtin: Builtin) -> bool {
        use Constraint::{Entailed, Extreme};
        let is_constrained = |&cell: &Cell| matches!(self.heap.deref(cell), Cell::Var(address) if self.heap.is_constrained(address));
        match builtin {
            Builtin::Constraint(constraint) => matches!(constraint, Extreme | Entailed),
            Builtin::Between
            | Builtin::Term(Structure::SkipList)
            | Builtin::Test(Inspection::IsList) => false,
            Builtin::Test(Inspection::Ground | Inspection::Ordered(_)) => true,
            Builtin::Test(_) => self.arguments.iter().any(is_constrained),
            _ => true,
        }
    }

    /// The unbound variables of some terms, left to right.
    pub(super) fn variables(&self, terms: &[Cell]) -> Result<Variables, Fault> {
        let mut variables = Variables::default();
        for &term in terms {
            self.heap.variables(&self.db.store, term, &mut variables)?;
        }
        Ok(variables)
    }

    /// The elements of a proper list.
    pub(super) fn list(&mut self, list: Cell) -> Result<Vec<Cell>, Fault> {
        match self.heap.elements(&self.db.store, list)? {
            (elements, tail) if tail == Cell::Const(self.db.store.nil) => Ok(elements),
            (_, Cell::Var(_)) => Err(self.unbound()),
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

    fn count_cell(&mut self, count: usize) -> Cell {
        Cell::Const(self.db.store.constants.integer(count as i64))
    }

    fn between(&mut self, low: Cell, high: Cell, variable: Cell) -> Outcome {
        let is_endless = matches!(self.name_and_arity(high), Some(("inf" | "infinite", 0)));
        // With an unknown bound it is a constraint, like any other comparison.
        if matches!(low, Cell::Var(_)) || matches!(high, Cell::Var(_)) {
            // An instance would count instead, and leave no unknown behind.
            if self.db.is_open && matches!(variable, Cell::Var(_)) && self.is_open(&[low, high])? {
                return Err(Fault::too_open());
            }
            let at_most = |machine: &mut Machine, pair| {
                machine.constrain(Test::AtMost, Notation::Finite, pair, 0)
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
        if !matches!(variable, Cell::Var(_)) {
            let value = self.integer(variable)?;
            return Ok(low <= value && high.is_none_or(|high| value <= high));
        }
        // A variable that is bounded above ends the count at its bound.
        let high = if let (None, Cell::Var(address)) = (&high, variable) {
            self.upper_bound(address)?
        } else {
            high
        };
        Ok(high.as_ref().is_none_or(|high| low <= *high)
            && self.enumerate(variable, Box::new((low, high)), self.next)?)
    }

    pub(super) fn enumerate(
        &mut self,
        variable: Cell,
        mut range: Box<(Number, Option<Number>)>,
        resume: Address,
    ) -> Outcome {
        let value = self.number_cell(range.0.clone());
        if range.1.as_ref() != Some(&range.0) {
            range.0 += Number::ONE;
            self.push_choice(Alternative::Between {
                variable,
                range,
                resume,
            });
        }
        Ok(self.jump(resume) && self.unify(variable, value)?)
    }
}
