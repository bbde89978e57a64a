//! Making a call: choosing between clauses, a table and the Datalog engine, and trying clauses.

use std::ops::Range;

use super::fault::{Fault, Outcome};
use super::heap::Cell;
use super::rows::RowCursor;
use super::{Alternative, Frame, Machine, Strategy};
use crate::eval::code::{self, Address, Fence, Op, Segment, Site};
use crate::eval::procedure::{Order, Origin, Positions, ProcedureId, Summary, at_positions};
use crate::program::{Tag, Value};

impl Machine<'_> {
    /// Calls a procedure with `self.arguments`.
    #[inline]
    pub(super) fn call(&mut self, id: ProcedureId, site: Site) -> Outcome {
        let summary = self.db.summary(id);
        let procedure = &self.db[id];
        let (origin, is_set, is_declared) = (
            procedure.origin,
            procedure.is_set,
            procedure.modes.is_some(),
        );
        if origin == Origin::Undefined || !self.edited.is_empty() {
            self.check_callable(id)?;
        }
        let is_silent_rule = origin == Origin::User && !summary.has_effects;
        let was_counted = site.is_counted || self.current().is_counted;
        self.push_frame(site, was_counted && !is_silent_rule && !is_set);
        if self.db.is_open {
            let frame = &mut self.frames[self.frame as usize];
            frame.is_relational =
                origin == Origin::Library && (frame.is_relational || self.db[id].is_relational);
        }
        if let Strategy::Shallow(limit) = self.strategy
            && !self.current().is_ordered
            && !self.db[id].is_moded()
        {
            self.was_cut_short |= self.current().depth > limit;
            return Ok(self.current().depth <= limit && self.try_clauses(id)?);
        }
        if was_counted && is_silent_rule && !is_declared {
            self.start_distinct(id);
        }
        let may_run_away = summary.is_recursive && origin == Origin::User;
        if may_run_away
            && self.constraints.has_unchecked()
            && !self.is_bounded(summary)
            && !self.check_satisfiable()?
        {
            return Ok(false);
        }
        if is_silent_rule
            && let Some(cursor) = self.demand(id, summary, self.current().is_ordered)?
        {
            return self.try_rows(cursor, None);
        }
        if summary.wants_table && !self.is_bounded(summary) {
            let owner = if self.db.is_open {
                self.table_owner(id)?
            } else {
                id
            };
            self.call_tabled(owner, summary)
        } else {
            self.try_clauses(id)
        }
    }

    /// Whether the arguments show that the recursion cannot come back to this call.
    #[inline]
    fn is_bounded(&self, summary: Summary) -> bool {
        let any = |positions: Positions, wanted: fn(Cell) -> bool| {
            let mut arguments = at_positions(positions, &self.arguments);
            positions != 0 && arguments.any(|&cell| wanted(self.heap.deref(cell)))
        };
        // The first call of a count keeps its table, which is what another strategy can complete.
        let is_inner = || {
            self.strategy != Strategy::General
                && self.pioneer_component() == Some(summary.component)
        };
        any(summary.shrinking, |cell| !matches!(cell, Cell::Var(_)))
            || (any(
                summary.counting,
                |cell| matches!(cell, Cell::Const(value) if value.is_number()),
            ) && is_inner())
    }

    #[cold]
    fn check_callable(&mut self, id: ProcedureId) -> Result<(), Fault> {
        let (name, arity) = (self.db[id].name, self.db[id].indicator.arity);
        if self.edited.contains(&(name, arity)) {
            let message = format!(
                "`{}` is called by the goal that changes it",
                self.db[id].indicator
            );
            return Err(self.refusal(
                &message,
                "a change takes effect when its directive or query ends: split this one in two",
            ));
        }
        if self.db[id].origin == Origin::Undefined {
            Err(self.unknown_procedure(name, arity))
        } else {
            Ok(())
        }
    }

    /// The frame of a last call replaces its caller's, if no choice needs that.
    #[inline]
    fn push_frame(&mut self, site: Site, is_counted: bool) {
        let caller = *self.current();
        let is_last =
            matches!(self.db.code.ops[self.next as usize], Op::Proceed) && self.recorder.is_none();
        let (parent, resume) = if is_last {
            (caller.parent, caller.resume)
        } else {
            (self.frame, self.next)
        };
        let is_fenced = site.fence == Fence::Strict
            || (site.fence == Fence::LastCut && !self.is_ground_pioneer(&caller));
        let frame = Frame {
            parent,
            resume,
            fence: if is_fenced {
                caller.pioneer
            } else {
                caller.fence
            },
            depth: caller.depth + 1,
            site: self.site(),
            is_counted,
            is_ordered: caller.is_ordered || caller.is_counted || site.fence != Fence::None,
            ..caller
        };
        let needed = self
            .choices
            .last()
            .map_or(0, |choice| choice.frames)
            .max(parent + 1);
        self.frames.truncate(needed as usize);
        self.enter(frame);
    }

    #[inline]
    pub(super) fn enter(&mut self, frame: Frame) {
        self.frame = self.frames.len() as u32;
        self.frames.push(frame);
        // Whatever fails from here on is blamed on the call, not on the instruction before it.
        self.next = code::PROCEED;
    }

    /// Enters a frame like the current one, which returns to `resume` in the current one.
    pub(super) fn enter_under(&mut self, resume: Address) {
        self.enter(Frame {
            parent: self.frame,
            resume,
            ..*self.current()
        });
    }

    #[inline]
    pub(super) fn try_clauses(&mut self, id: ProcedureId) -> Outcome {
        let order = match self.strategy {
            Strategy::ConstraintsFirst => Order::ConstraintsFirst,
            _ => Order::Written,
        };
        let segments = self.db.segments(id, order);
        self.frames[self.frame as usize].cut = self.choices.len() as u32;
        self.try_segments(id, segments, None)
    }

    /// `saved` is the arguments as a tuple, if a choice has needed them before.
    #[inline]
    pub(super) fn try_segments(
        &mut self,
        procedure: ProcedureId,
        mut segments: Range<u32>,
        mut saved: Option<Cell>,
    ) -> Outcome {
        let Some(chosen) = segments.find(|&index| self.may_match(index)) else {
            return Ok(false);
        };
        let end = segments.end;
        if let Some(next) = segments.find(|&index| self.may_match(index)) {
            let arguments = *saved.insert(saved.unwrap_or_else(|| self.saved_arguments()));
            self.push_choice(Alternative::Clauses {
                procedure,
                arguments,
                next,
                end,
            });
        }
        match self.db.code.segments[chosen as usize] {
            Segment::Rule {
                head,
                slots,
                body,
                span,
            } => {
                let base = self.heap.fresh(slots as usize);
                self.frames[self.frame as usize].base = base;
                if self.recorder.is_some() {
                    self.record_clause(procedure, span);
                }
                let store = &self.db.store;
                for (&template, &argument) in store.arguments(head).iter().zip(&self.arguments) {
                    if !self.heap.unify_template(store, template, base, argument)? {
                        return Ok(false);
                    }
                }
                Ok(self.jump(body))
            }
            Segment::Rows { relation, part } => {
                if let Some(recorder) = &mut self.recorder {
                    recorder.name_rows(relation, procedure, part);
                }
                let known = self.known_arguments()?;
                let matches = self.db.datalog[relation].matches(&known);
                self.try_rows(RowCursor { relation, matches }, saved)
            }
        }
    }

    pub(super) fn saved_arguments(&mut self) -> Cell {
        self.heap.node(self.db.store.nil, &self.arguments)
    }

    /// A quick look at the principal functors.
    #[inline]
    fn may_match(&self, segment: u32) -> bool {
        let head = match self.db.code.segments[segment as usize] {
            Segment::Rule { head, .. } => head,
            Segment::Rows { relation, .. } => return self.may_match_rows(relation),
        };
        let store = &self.db.store;
        store
            .arguments(head)
            .iter()
            .zip(&self.arguments)
            .all(
                |(&template, &argument)| match (template.tag(), self.heap.deref(argument)) {
                    (Tag::Slot, _) | (_, Cell::Var(_)) => true,
                    (Tag::Open, cell) | (Tag::Ground, cell @ Cell::Node(_)) => {
                        self.heap.functor(store, cell)
                            == self.heap.functor(store, Cell::Const(template))
                    }
                    (_, cell) => cell == Cell::Const(template),
                },
            )
    }

    /// The name and the arity of an atom or a compound.
    #[inline]
    pub(super) fn callable(&self, cell: Cell) -> Option<(Value, usize)> {
        match cell {
            Cell::Const(atom) if atom.tag() == Tag::Atom => Some((atom, 0)),
            _ => self.heap.functor(&self.db.store, cell),
        }
    }

    pub(super) fn name_and_arity(&self, cell: Cell) -> Option<(&str, usize)> {
        let (name, arity) = self.callable(cell)?;
        Some((self.db.store.text(name), arity))
    }

    /// A term of the running clause.
    pub(super) fn instance(&mut self, template: Value) -> Cell {
        let base = self.current().base;
        self.heap.build(&self.db.store, template, base)
    }

    #[inline]
    pub(super) fn argument(&self, compound: Cell, index: usize) -> Cell {
        self.heap.argument(&self.db.store, compound, index)
    }
}
