//! Calls whose goal is a term: `call/N`, and control constructs that were built as the program ran.

use std::ops::Range;

use super::fault::{Fault, Outcome};
use super::{Machine, REGISTERS};
use crate::eval::cell::Cell;
use crate::eval::code::{Address, Code, Site};
use crate::eval::procedure::ProcedureId;
use crate::eval::store::slot;
use crate::logic::deeper;
use crate::program::{Scope, Value};

impl Machine<'_> {
    /// `call/N`: the first argument is given the others.
    pub(super) fn call_closure(&mut self, site: Site) -> Outcome {
        let (mut closure, store) = (self.heap.deref(self.locals[0]), &self.db.store);
        while self.callable(closure) == Some((store.colon, 2)) {
            closure = self.argument(closure, 1);
        }
        let Some((name, own)) = self.callable(closure) else {
            return Err(self.wrong_type("callable", closure));
        };
        let compiled = (name == store.closure && own > 0)
            .then(|| u32::try_from(self.argument(closure, 0).as_integer()?).ok())
            .flatten()
            .filter(|&id| self.db.is_closure(id as usize, own + self.arity - 2));
        let (first, is_connective) = (
            usize::from(compiled.is_some()),
            store.connectives.contains(&name),
        );
        self.fit_registers(self.arity + own);
        self.spread(closure, first..own);
        let procedure = match compiled {
            Some(id) => ProcedureId(id),
            None if is_connective && self.arity == 2 => self.compile_goal(name)?,
            None => self.db.lookup_atom(name, self.arity, Scope::User),
        };
        let at = self.next - 1;
        match self.with_code(|machine, code| machine.call_plainly(code, procedure, site, at)) {
            0 => self.call(procedure, site),
            address => Ok(self.jump(address)),
        }
    }

    /// The usual case of [`Machine::call_closure`], for a predicate that has been called before.
    /// It gives what [`Machine::call_plainly`] does.
    #[inline(never)]
    pub(super) fn call_closure_plainly(
        &mut self,
        code: &Code,
        given: usize,
        site: Site,
        at: Address,
    ) -> Address {
        let closure = self.heap.deref(self.locals[0]);
        let Some((name, own)) = self.callable(closure) else {
            return 0;
        };
        let is_special = [self.db.store.closure, self.db.store.colon].contains(&name)
            || self.db.store.connectives.contains(&name);
        let known = self.db.known(name, own + given - 1, Scope::User);
        let Some(procedure) = known.filter(|_| !is_special && own + given <= REGISTERS) else {
            return 0;
        };
        self.arity = given;
        self.spread(closure, 0..own);
        let address = self.call_plainly(code, procedure, site, at);
        if address == 0 {
            self.locals.copy_within(own..own + given - 1, 1);
            self.locals[0] = closure;
        }
        address
    }

    /// Puts some of a closure's arguments in its stead, at the front of the call's.
    #[inline(always)]
    fn spread(&mut self, closure: Cell, own: Range<usize>) {
        if own.len() != 1 {
            self.locals.copy_within(1..self.arity, own.len());
        }
        self.arity = self.arity + own.len() - 1;
        for (register, index) in own.enumerate() {
            self.locals[register] = self.argument(closure, index);
        }
    }

    /// A procedure for a control construct that was built at run time. Goals of one shape share it.
    fn compile_goal(&mut self, name: Value) -> Result<ProcedureId, Fault> {
        let (goal, mut goals) = (self.heap.node(name, &self.locals[..2]), Vec::new());
        self.heap.check_acyclic(goal)?;
        let shape = self.shape(goal, &mut goals);
        self.set_arguments(&goals);
        if let Some(&known) = self.db.made.get(&shape) {
            return Ok(known);
        }
        let body = self.db.store.term(shape, self.settings.span);
        let procedure = self.db.add_made(body, goals.len());
        self.db.made.insert(shape, procedure);
        Ok(procedure)
    }

    /// The control structure of a goal. The goals within it are added to `goals`.
    fn shape(&mut self, goal: Cell, goals: &mut Vec<Cell>) -> Value {
        match (self.name_and_arity(goal), self.callable(goal)) {
            (_, Some((name, 2))) if self.db.store.connectives.contains(&name) => {
                let parts =
                    [0, 1].map(|index| deeper(|| self.shape(self.argument(goal, index), goals)));
                self.db.store.compound(name, &parts)
            }
            (Some(("!", 0)), Some((cut, _))) => cut,
            _ => {
                goals.push(goal);
                slot(goals.len() - 1)
            }
        }
    }
}
