//! Errors. Those of ISO Prolog are terms that `catch/3` can take; what this evaluator refuses to
//! do, and the end of its budget, cannot be caught.

use super::heap::{Copies, Cyclic, Heap};
use super::{Machine, Strategy};
use crate::budget::Stop;
use crate::eval::Event;
use crate::eval::cell::Cell;
use crate::eval::code::Address;
use crate::eval::procedure::ProcedureId;
use crate::eval::store::counted;
use crate::program::core::Undefined;
use crate::program::{Indicator, Value, is_well_known, unknown_predicate};
use crate::syntax::Diagnostic;

/// Whether a step succeeded.
pub type Outcome = Result<bool, Fault>;

/// Why a query ended early.
#[derive(Debug)]
pub enum Failure {
    Error(Diagnostic),
    Stopped(Stop),
    Halted(i32),
}

pub struct Fault(Box<Cause>);

/// A copy of what was thrown, without its constraints.
struct Ball {
    root: Cell,
    copies: Copies,
}

impl Ball {
    fn on(&self, heap: &mut Heap) -> Cell {
        let mut roots = [self.root];
        heap.copy_in(self.copies.clone(), &mut roots);
        roots[0]
    }
}

enum Cause {
    Thrown {
        ball: Ball,
        site: Address,
    },
    Cyclic,
    /// An open evaluation cannot cover what the instances would do from here.
    TooOpen(Option<Diagnostic>),
    Final(Failure),
}

impl Fault {
    pub fn refused(error: Diagnostic) -> Fault {
        Failure::Error(error).into()
    }

    pub fn too_open() -> Fault {
        Fault(Box::new(Cause::TooOpen(None)))
    }

    pub fn is_thrown(&self) -> bool {
        matches!(*self.0, Cause::Thrown { .. })
    }

    /// The same fault, blamed on another goal.
    pub fn at(mut self, blamed: Address) -> Fault {
        if let Cause::Thrown { site, .. } = &mut *self.0 {
            *site = blamed;
        }
        self
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Fault {
        Fault(Box::new(Cause::Final(failure)))
    }
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Fault {
        Failure::Stopped(stop).into()
    }
}

impl From<Cyclic> for Fault {
    fn from(_: Cyclic) -> Fault {
        Fault(Box::new(Cause::Cyclic))
    }
}

impl Machine<'_> {
    fn error_here(&self, message: &str, help: &str) -> Diagnostic {
        Diagnostic::error(message)
            .at(self.span_at(self.site()), "")
            .with_help(help)
    }

    pub(super) fn refusal(&self, message: &str, help: &str) -> Fault {
        Fault::refused(self.error_here(message, help))
    }

    /// A refusal that the modes of a table are to blame for.
    pub(super) fn table_refusal(&self, procedure: ProcedureId, message: &str, help: &str) -> Fault {
        let Indicator { name, arity } = &self.db[procedure].indicator;
        let error = self.error_here(message, help);
        Fault::refused(match self.db.program.predicate(name, *arity) {
            Some(table) => error.at(table.span, "this table"),
            None => error,
        })
    }

    pub(super) fn throw(&mut self, ball: Cell) -> Fault {
        let (mut copies, site) = (Copies::default(), self.site());
        match self
            .heap
            .copy_out_plain(&mut self.db.store, ball, &mut copies)
        {
            Ok(root) => Fault(Box::new(Cause::Thrown {
                ball: Ball { root, copies },
                site,
            })),
            Err(cyclic) => cyclic.into(),
        }
    }

    /// `error(kind(detail, culprit), _)`.
    pub(super) fn error(&mut self, kind: &str, detail: &str, culprit: Option<Cell>) -> Fault {
        let parts: Vec<Cell> = std::iter::once(Cell::constant(self.db.store.atom(detail)))
            .chain(culprit)
            .collect();
        let (kind, error) = (self.db.store.atom(kind), self.db.store.atom("error"));
        let (formal, context) = (self.heap.node(kind, &parts), Cell::var(self.heap.fresh(1)));
        let ball = self.heap.node(error, &[formal, context]);
        self.throw(ball)
    }

    pub(super) fn unbound(&mut self) -> Fault {
        let [error, formal] = ["error", "instantiation_error"].map(|name| self.db.store.atom(name));
        let parts = [Cell::constant(formal), self.heap.variable()];
        let ball = self.heap.node(error, &parts);
        self.throw(ball)
    }

    pub(super) fn wrong_type(&mut self, expected: &str, found: Cell) -> Fault {
        match self.heap.deref(found) {
            found if found.is_var() => self.unbound(),
            found => self.error("type_error", expected, Some(found)),
        }
    }

    pub(super) fn indicator(&mut self, name: Value, arity: usize) -> Cell {
        Cell::constant(self.db.store.named("/", &[name, counted(arity)]))
    }

    pub(super) fn unknown_procedure(&mut self, name: Value, arity: usize) -> Fault {
        let called = Indicator::new(self.db.store.text(name), arity);
        if self.db.is_open && is_well_known(&called.name) {
            let error = unknown_predicate(&self.db.program, &called, self.span_at(self.site()));
            let message =
                format!("the verdict depends on `{called}`, which Hornfels does not have");
            return Fault(Box::new(Cause::TooOpen(Some(Diagnostic {
                message,
                ..error
            }))));
        }
        let indicator = self.indicator(name, arity);
        self.error("existence_error", "procedure", Some(indicator))
    }

    pub(super) fn undefined(&mut self, cause: Undefined) -> Fault {
        match cause {
            Undefined::ZeroDivisor => self.error("evaluation_error", "zero_divisor", None),
            Undefined::NoValue => self.error("evaluation_error", "undefined", None),
            Undefined::TooLarge => self.error("resource_error", "number_size", None),
            Undefined::NotAnInteger(number) => {
                let found = self.number_cell(number);
                self.wrong_type("integer", found)
            }
        }
    }

    /// Goes to the handler that takes a thrown ball, if there is one.
    #[cold]
    pub(super) fn recover(&mut self, fault: Fault) -> Result<bool, Failure> {
        let cyclic = |machine: &Machine| {
            let error = Diagnostic::error("a term contains itself, as after `X = f(X)`")
                .at(machine.span_at(machine.site()), "found here")
                .with_help(
                    "terms must be finite: use `unify_with_occurs_check/2` where that could happen",
                );
            Failure::Error(error)
        };
        let (ball, site) = match *fault.0 {
            Cause::Thrown { ball, site } => (ball, site),
            Cause::Cyclic => return Err(cyclic(self)),
            Cause::TooOpen(reason) => return self.leave_uncovered(reason),
            Cause::Final(failure) => return Err(failure),
        };
        let thrown = ball.on(&mut self.heap);
        let is_error = self.name_and_arity(thrown) == Some(("error", 2));
        let lacks_value = is_error
            && self.name_and_arity(self.argument(thrown, 0)) == Some(("instantiation_error", 0));
        if self.db.is_open && lacks_value && self.has_open_variables() {
            return self.leave_uncovered(None);
        }
        // Another order of goals can raise an error that the written one never would.
        let is_reordered = matches!(
            self.strategy,
            Strategy::ConstraintsFirst | Strategy::General
        );
        let handlers = if is_reordered && is_error {
            0
        } else {
            self.choices.len()
        };
        for index in (0..handlers).rev() {
            let Some((catcher, _)) = self.catcher(index) else {
                continue;
            };
            if self.choices[index].approximations != self.approximations {
                return self.leave_uncovered(None);
            }
            self.drop_choices(index + 1);
            self.restore();
            self.drop_choices(index);
            self.received = ball.on(&mut self.heap);
            if (self.could_unify(catcher, self.received)).map_err(|_| cyclic(self))? {
                return Ok(self.proceed());
            }
        }
        let thrown = ball.on(&mut self.heap);
        let value =
            (self.heap.freeze_alone(&mut self.db.store, thrown)).map_err(|_| cyclic(self))?;
        let error = self.db.describe(value, self.span_at(site));
        if !self.db.is_open || self.strategy != Strategy::Written {
            return Err(Failure::Error(error));
        }
        // The instances that get here have no answer, but others may.
        self.emit(Event::Raised(error));
        Ok(false)
    }
}
