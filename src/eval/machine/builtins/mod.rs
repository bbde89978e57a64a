//! The built-in predicates. Each has at most one solution, but for `between/3`; the library
//! builds the others from these.

mod format;
mod output;
mod terms;
mod text;

pub use self::output::Output;
use super::fault::{Fault, Outcome};
use super::heap::{Cell, Variables};
use super::{Alternative, Failure, Machine, MetUnbound};
use crate::eval::code::{Address, Dialect, Test};
use crate::logic::Number;
use crate::program::{Builtin, Tag, Value};

impl Machine<'_> {
    /// Its arguments are in `self.arguments`.
    pub(super) fn builtin(&mut self, builtin: Builtin, goal: Value) -> Outcome {
        use Builtin::*;
        let needs_values = !matches!(
            builtin,
            Between
                | Braces
                | Connective
                | Dif
                | In
                | AllDifferent
                | Domain
                | Choose
                | SkipList
                | IsList
        );
        if needs_values
            && self.constraints.is_unsettled()
            && self.may_see_constraints(builtin)
            && !self.settle()?
        {
            return Ok(false);
        }
        if self.settings.watches_modes {
            self.watch_builtin(builtin)?;
        }
        let nil = Cell::Const(self.db.store.nil);
        let [a, b, c, d] = [0, 1, 2, 3].map(|place| {
            self.arguments
                .get(place)
                .map_or(nil, |&cell| self.heap.deref(cell))
        });
        let tag = if let Cell::Const(value) = a {
            Some(value.tag())
        } else {
            None
        };
        let is_compound = || self.heap.functor(&self.db.store, a).is_some();
        let order = || self.heap.compare(&self.db.store, a, b);
        Ok(match builtin {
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
            Ground => self.variables(a)?.is_empty(),
            Identical => order()?.is_eq(),
            NotIdentical => order()?.is_ne(),
            Before => order()?.is_lt(),
            After => order()?.is_gt(),
            NotAfter => order()?.is_le(),
            NotBefore => order()?.is_ge(),
            Order => {
                let order = self.heap.compare(&self.db.store, b, c)?;
                let name = self
                    .db
                    .store
                    .atom(["<", "=", ">"][(order as i8 + 1) as usize]);
                self.unify(a, Cell::Const(name))?
            }
            Between => self.between(a, b, c)?,
            Throw if matches!(a, Cell::Var(_)) => return Err(self.unbound()),
            Throw => return Err(self.throw(a)),
            Halt => {
                let status = if self.arguments.is_empty() {
                    Some(0)
                } else {
                    self.index_of(a)?
                };
                return Err(
                    Failure::Halted(status.map_or(1, |status| (status % 256) as i32)).into(),
                );
            }
            Braces | Connective | Dif | In | AllDifferent | Domain | Choose | Extreme
            | Entailed => self.constraint_goal(builtin, goal)?,
            Convert | Join | Split | SplitString | Substring | Occurrences | CharacterClass
            | ReadTerm => self.text_goal(builtin, [a, b, c, d])?,
            Format | Print | Flag | Edit => self.effect(builtin, goal, [a, b, c])?,
            _ => self.term_goal(builtin, [a, b, c, d])?,
        })
    }

    /// Whether settling could change what the goal sees, or whether it should run at all.
    fn may_see_constraints(&self, builtin: Builtin) -> bool {
        let is_constrained = |&cell: &Cell| matches!(self.heap.deref(cell), Cell::Var(address) if self.heap.is_constrained(address));
        !builtin.is_kind_test() || self.arguments.iter().any(is_constrained)
    }

    /// Notes a test in the user's text whose outcome could change as its variables are bound.
    fn watch_builtin(&mut self, builtin: Builtin) -> Result<(), Fault> {
        if builtin.looks_at_bindings() && self.is_in_user_text() {
            let compared = self
                .arguments
                .iter()
                .skip(usize::from(builtin == Builtin::Order));
            for &argument in compared {
                if !self.variables(argument)?.is_empty() {
                    self.met_unbound = MetUnbound::Test;
                }
            }
        }
        Ok(())
    }

    fn variables(&self, term: Cell) -> Result<Variables, Fault> {
        let mut variables = Variables::default();
        self.heap.variables(&self.db.store, term, &mut variables)?;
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

    fn integer(&mut self, cell: Cell) -> Result<Number, Fault> {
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
            let at_most = |machine: &mut Machine, pair| {
                machine.constrain(Test::AtMost, Dialect::Finite, pair, 0)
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
