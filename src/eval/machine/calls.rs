//! Making a call: choosing between clauses, a table and the Datalog engine, and trying clauses.

use std::ops::Range;

use smallvec::SmallVec;

use super::fault::{Fault, Outcome};
use super::heap::{Cell, Variables};
use super::{Alternative, Frame, Machine, Strategy};
use crate::eval::code::{self, Address, Fence, Op, Segment, Site};
use crate::eval::datalog::{Limits, Matches, RelationId};
use crate::eval::procedure::{Order, Origin, ProcedureId};
use crate::eval::store::{count_of, slot};
use crate::eval::traits::{Places, Traits};
use crate::logic::deeper;
use crate::program::{Scope, Tag, Value};

/// From this many facts on, set-at-a-time evaluation pays.
const MANY_FACTS: usize = 200;
/// Below this many, keeping Prolog's order is worth more where it can be seen.
const VERY_MANY_FACTS: usize = 5000;

type Known = SmallVec<[Option<Value>; 6]>;

/// The rows that a call has yet to try.
#[derive(Clone, Copy)]
pub struct RowCursor {
    relation: RelationId,
    matches: Matches,
}

impl Machine<'_> {
    /// Calls a procedure with `self.arguments`.
    #[inline]
    pub(super) fn call(&mut self, id: ProcedureId, site: Site) -> Outcome {
        let traits = self.db.traits(id);
        let procedure = &self.db[id];
        let (origin, is_set, is_declared) = (
            procedure.origin,
            procedure.is_set,
            procedure.modes.is_some(),
        );
        if origin == Origin::Undefined || !self.edited.is_empty() {
            self.check_callable(id)?;
        }
        let is_silent_rule = origin == Origin::User && !traits.has_effects;
        let was_counted = site.is_counted || self.current().is_counted;
        self.push_frame(site, was_counted && !is_silent_rule && !is_set);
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
        let may_run_away = traits.is_recursive && origin == Origin::User;
        if may_run_away
            && self.constraints.is_unsettled()
            && !self.is_bounded(traits)
            && !self.settle()?
        {
            return Ok(false);
        }
        if is_silent_rule
            && let Some(cursor) = self.demand(id, traits, self.current().is_ordered)?
        {
            return self.try_rows(cursor, None);
        }
        if traits.wants_table && !self.is_bounded(traits) {
            self.call_tabled(id, traits)
        } else {
            self.try_clauses(id)
        }
    }

    /// Whether the arguments show that the recursion cannot come back to this call.
    #[inline]
    fn is_bounded(&self, traits: Traits) -> bool {
        let any = |places: Places, wanted: fn(Cell) -> bool| {
            let mut arguments = self.arguments.iter().take(64).enumerate();
            places != 0
                && arguments
                    .any(|(place, &cell)| places >> place & 1 == 1 && wanted(self.heap.deref(cell)))
        };
        // The first call of a count keeps its table, which is what a runaway is rescued through.
        let is_inner = || {
            self.strategy != Strategy::General && self.pioneer_component() == Some(traits.component)
        };
        any(traits.shrinking, |cell| !matches!(cell, Cell::Var(_)))
            || (any(
                traits.counting,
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

    /// The frame of a last call takes the place of its caller's, if no choice needs that.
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

    /// Plain facts hold only constants. A base case among them should leave no choice behind.
    fn may_match_rows(&self, relation: RelationId) -> bool {
        const FEW: usize = 4;
        let (rows, arguments) = (&self.db.datalog[relation], || {
            self.arguments.iter().map(|&cell| self.heap.deref(cell))
        });
        let agrees = |row: usize| {
            arguments()
                .zip(rows.row(row as u32))
                .all(|(cell, &value)| matches!(cell, Cell::Var(_)) || cell == Cell::Const(value))
        };
        !arguments().any(|cell| matches!(cell, Cell::Node(_)))
            && (rows.len() > FEW || (0..rows.len()).any(agrees))
    }

    /// The arguments that are ground.
    fn known_arguments(&mut self) -> Result<Known, Fault> {
        let mut known = Known::new();
        for &argument in &self.arguments {
            known.push(match self.heap.deref(argument) {
                Cell::Const(value) => Some(value),
                Cell::Var(_) => None,
                node => Some(self.heap.freeze(
                    &mut self.db.store,
                    node,
                    &mut Variables::default(),
                )?)
                .filter(|value| value.tag() == Tag::Ground),
            });
        }
        Ok(known)
    }

    pub(super) fn try_rows(
        &mut self,
        RowCursor {
            relation,
            mut matches,
        }: RowCursor,
        saved: Option<Cell>,
    ) -> Outcome {
        let Some(row) = self.db.datalog[relation].next_match(&mut matches) else {
            return Ok(false);
        };
        if !matches.is_empty() {
            let arguments = saved.unwrap_or_else(|| self.saved_arguments());
            self.push_choice(Alternative::Rows {
                arguments,
                cursor: RowCursor { relation, matches },
            });
        }
        if self.recorder.is_some() {
            self.record_row(relation, row);
        }
        for (&value, &argument) in self.db.datalog[relation]
            .row(row)
            .iter()
            .zip(&self.arguments)
        {
            if !self
                .heap
                .unify(&self.db.store, Cell::Const(value), argument)?
            {
                return Ok(false);
            }
        }
        Ok(self.proceed())
    }

    /// Has the Datalog engine compute the answers of this call, if it can and if that is better.
    #[inline]
    fn demand(
        &mut self,
        id: ProcedureId,
        traits: Traits,
        is_ordered: bool,
    ) -> Result<Option<RowCursor>, Fault> {
        let is_declared = self.db[id].modes.is_some();
        if (!is_declared && traits.facts < MANY_FACTS)
            || self.recorder.is_some()
            || !self.settings.uses_datalog
            || !self.edited.is_empty()
        {
            return Ok(None);
        }
        let is_free = |cell: &Cell| matches!(self.heap.deref(*cell), Cell::Var(_));
        let pays = match traits.is_recursive {
            _ if is_declared => true,
            true => !is_ordered || traits.is_left_recursive || traits.facts >= VERY_MANY_FACTS,
            false => !is_ordered && self.arguments.iter().all(is_free),
        };
        let given = self
            .arguments
            .iter()
            .take(64)
            .enumerate()
            .filter(|(_, cell)| !is_free(cell))
            .map(|(place, _)| 1 << place);
        if !pays || self.db.is_beyond_datalog(id, given.sum()) || !self.db.could_be_datalog(id) {
            return Ok(None);
        }
        let known = self.known_arguments()?;
        let relation = self.db.demand(
            id,
            &known,
            Limits {
                budget: &self.budget,
                threads: self.settings.threads,
            },
        )?;
        Ok(relation.map(|relation| RowCursor {
            relation,
            matches: self.db.datalog[relation].matches(&known),
        }))
    }

    pub(super) fn count_rows(
        &mut self,
        id: ProcedureId,
        arguments: Value,
        result: Value,
        past: Address,
    ) -> Outcome {
        let (base, traits) = (self.current().base, self.db.traits(id));
        self.load_arguments(arguments, base);
        let mut free = Variables::default();
        let is_plain = self.arguments.iter().all(|&cell| match cell {
            Cell::Var(address) => free.insert(address) && !self.heap.is_constrained(address),
            other => matches!(other, Cell::Const(_)),
        });
        if !is_plain
            || self.db[id].origin != Origin::User
            || traits.has_effects
            || !self.edited.is_empty()
        {
            return Ok(true);
        }
        let Some(RowCursor { relation, matches }) = self.demand(id, traits, false)? else {
            return Ok(true);
        };
        let known = self.known_arguments()?;
        let count = self.db.datalog[relation].count(matches, &known);
        let count = Cell::Const(self.db.store.constants.integer(count as i64));
        Ok(self
            .heap
            .unify_template(&self.db.store, result, base, count)?
            && self.jump(past))
    }

    /// `call/N`: the first argument is given the others.
    pub(super) fn call_closure(&mut self, site: Site) -> Outcome {
        let mut closure = self.heap.deref(self.arguments[0]);
        while let Some((":", 2)) = self.name_and_arity(closure) {
            closure = self.argument(closure, 1);
        }
        let name = match (closure, self.heap.functor(&self.db.store, closure)) {
            (_, Some((name, _))) => name,
            (Cell::Const(name), None) if name.tag() == Tag::Atom => name,
            _ => return Err(self.wrong_type("callable", closure)),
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
        match (
            self.name_and_arity(goal),
            self.heap.functor(&self.db.store, goal),
            goal,
        ) {
            (Some(("," | ";" | "->" | "*->", 2)), Some((name, _)), _) => {
                let parts = [0, 1].map(|index| deeper(|| self.shape(self.argument(goal, index))));
                self.db.store.compound(name, &parts)
            }
            (Some(("!", 0)), _, Cell::Const(cut)) => cut,
            _ => {
                self.arguments.push(goal);
                slot(self.arguments.len() - 1)
            }
        }
    }

    /// Of an atom or a compound.
    pub(super) fn name_and_arity(&self, cell: Cell) -> Option<(&str, usize)> {
        let store = &self.db.store;
        match cell {
            Cell::Const(atom) if atom.tag() == Tag::Atom => Some((store.text(atom), 0)),
            _ => self
                .heap
                .functor(store, cell)
                .map(|(name, arity)| (store.text(name), arity)),
        }
    }

    #[inline]
    pub(super) fn argument(&self, compound: Cell, index: usize) -> Cell {
        self.heap.argument(&self.db.store, compound, index)
    }
}
