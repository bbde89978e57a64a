//! Calls whose goal is a term: `call/N`, and control constructs that were built as the program ran.

use super::Machine;
use super::fault::{Fault, Outcome};
use super::heap::Cell;
use crate::eval::code::Site;
use crate::eval::procedure::ProcedureId;
use crate::eval::store::{count_of, slot};
use crate::logic::deeper;
use crate::program::{Scope, Value};

impl Machine<'_> {
    /// `call/N`: the first argument is given the others.
    pub(super) fn call_closure(&mut self, site: Site) -> Outcome {
        let mut closure = self.heap.deref(self.arguments[0]);
        while let Some((":", 2)) = self.name_and_arity(closure) {
            closure = self.argument(closure, 1);
        }
        let Some((name, _)) = self.callable(closure) else {
            return Err(self.wrong_type("callable", closure));
        };
        self.arguments
            .splice(..1, self.heap.arguments(&self.db.store, closure));
        let is_control = self.arguments.len() == 2
            && matches!(self.db.store.text(name), "," | ";" | "->" | "*->");
        let procedure = match self.arguments.first() {
            Some(&Cell::Const(id))
                if name == self.db.store.closure
                    && self.db.is_closure(count_of(id), self.arguments.len() - 1) =>
            {
                self.arguments.remove(0);
                ProcedureId(count_of(id) as u32)
            }
            _ if is_control => self.compile_goal(name)?,
            _ => self.db.lookup_atom(name, self.arguments.len(), Scope::User),
        };
        self.call(procedure, site)
    }

    /// A procedure for a control construct that was built at run time. Goals of one shape share it.
    fn compile_goal(&mut self, name: Value) -> Result<ProcedureId, Fault> {
        let goal = self.heap.node(name, &self.arguments);
        self.heap.check_acyclic(&self.db.store, goal)?;
        self.arguments.clear();
        let shape = self.shape(goal);
        if let Some(&known) = self.db.made.get(&shape) {
            return Ok(known);
        }
        let body = self.db.store.term(shape, self.settings.span);
        let procedure = self.db.add_made(body, self.arguments.len());
        self.db.made.insert(shape, procedure);
        Ok(procedure)
    }

    /// The control structure of a goal. The goals within it move to `self.arguments`.
    fn shape(&mut self, goal: Cell) -> Value {
        match (self.name_and_arity(goal), self.callable(goal)) {
            (Some(("," | ";" | "->" | "*->", 2)), Some((name, _))) => {
                let parts = [0, 1].map(|index| deeper(|| self.shape(self.argument(goal, index))));
                self.db.store.compound(name, &parts)
            }
            (Some(("!", 0)), Some((cut, _))) => cut,
            _ => {
                self.arguments.push(goal);
                slot(self.arguments.len() - 1)
            }
        }
    }
}
