//! Calls that are answered from flat rows: plain facts, and what the Datalog engine computes.

use smallvec::SmallVec;

use super::alternative::RowCursor;
use super::fault::{Fault, Outcome};
use super::heap::Variables;
use super::{Alternative, Machine};
use crate::eval::cell::Cell;
use crate::eval::datalog::RelationId;
use crate::eval::operand::Run;
use crate::eval::procedure::{Origin, ProcedureId, Summary, positions_where};
use crate::program::{Tag, Value};

/// From this many facts on, set-at-a-time evaluation pays.
const MANY_FACTS: usize = 200;

/// Below this many, keeping Prolog's order is worth more where it can be seen.
const VERY_MANY_FACTS: usize = 5000;

type Known = SmallVec<[Option<Value>; 6]>;

/// What a caller does with the order of a call's answers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Counts,
    /// It can be seen in the order of the query's answers, at most.
    PassesOn,
    ActsOn,
}

impl Machine<'_> {
    /// Whether the Datalog engine could ever be the better one for a procedure.
    pub(super) fn may_be_datalog(&mut self, id: ProcedureId, summary: Summary) -> bool {
        let has_many_facts = summary.facts >= MANY_FACTS;
        self.db.could_be_datalog(id)
            && match summary.has_compounds {
                true => has_many_facts && (summary.shrinking == 0 || !summary.is_recursive),
                false => has_many_facts || self.db[id].modes.is_some(),
            }
    }

    /// Has the Datalog engine compute the answers of this call, if it can and if that is better.
    pub(super) fn demand(
        &mut self,
        id: ProcedureId,
        summary: Summary,
        usage: Usage,
    ) -> Result<Option<RowCursor>, Fault> {
        if self.recorder.is_some() || !self.settings.tuning.uses_datalog || !self.edited.is_empty()
        {
            return Ok(None);
        }
        let is_declared = self.db[id].modes.is_some();
        let is_free = |cell: &Cell| self.heap.deref(*cell).is_var();
        let is_ordered = usage == Usage::ActsOn;
        let keeps_order =
            summary.has_compounds && !summary.reaches_recursion && summary.facts < VERY_MANY_FACTS;
        let pays = match summary.is_recursive {
            _ if keeps_order && usage != Usage::Counts => false,
            _ if is_declared => true,
            true => !is_ordered || summary.is_left_recursive || summary.facts >= VERY_MANY_FACTS,
            false => !is_ordered && self.arguments().iter().all(is_free),
        };
        let given = || positions_where(self.arguments().iter().map(|cell| !is_free(cell)));
        if !pays || self.db.has_no_plan(id, given()) {
            return Ok(None);
        }
        let known = self.known_arguments()?;
        let relation = self.db.demand(id, &known, &self.budget)?;
        // A call with compounds may be large, and is not worth putting in the store in vain again.
        self.db[id].is_beyond_datalog |= relation.is_none() && summary.has_compounds;
        Ok(relation.map(|relation| RowCursor {
            relation,
            matches: self.db.datalog[relation].matches(&known),
        }))
    }

    /// Answers the call from a run of plain facts, which is the part of a procedure with this index.
    pub(super) fn answer_from_rows(
        &mut self,
        relation: RelationId,
        procedure: ProcedureId,
        part: usize,
    ) -> Outcome {
        if self.has_compound_argument() {
            return Ok(false);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.name_rows(relation, procedure, part);
        }
        let known = self.known_arguments()?;
        let matches = self.db.datalog[relation].matches(&known);
        self.try_rows(RowCursor { relation, matches })
    }

    pub(super) fn try_rows(&mut self, cursor: RowCursor) -> Outcome {
        let RowCursor {
            relation,
            mut matches,
        } = cursor;
        let Some(row) = self.db.datalog[relation].next_match(&mut matches) else {
            return Ok(false);
        };
        if !matches.is_empty() {
            self.push_call_choice(Alternative::Rows(RowCursor { relation, matches }));
        }
        if self.recorder.is_some() {
            self.record_row(relation, row);
        }
        let store = &self.db.store;
        for (&value, &argument) in self.db.datalog[relation].row(row).iter().zip(&self.locals) {
            if !self.heap.unify(store, argument, store.cell(value))? {
                return Ok(false);
            }
        }
        Ok(self.proceed())
    }

    /// Receives the number of a call's answers, if they are all in one relation. Says whether they were.
    pub(super) fn count_rows(&mut self, id: ProcedureId, arguments: Run) -> Outcome {
        let (summary, arguments) = (
            self.db.summary(id),
            Vec::from_iter(self.read_all(arguments)),
        );
        let mut free = Variables::default();
        let is_plain = arguments.iter().all(|cell| match cell.as_var() {
            Some(address) => free.insert(address) && !self.heap.is_constrained(address),
            None => self
                .heap
                .find_variable(*cell, |_| true)
                .is_ok_and(|found| !found),
        });
        if !is_plain
            || self.db[id].origin != Origin::User
            || summary.has_effects
            || !self.may_be_datalog(id, summary)
        {
            return Ok(false);
        }
        // The clause may still need its registers.
        self.fit_registers(arguments.len());
        let registers = self.locals[..arguments.len()].to_vec();
        self.set_arguments(&arguments);
        let (cursor, known) = (
            self.demand(id, summary, Usage::Counts)?,
            self.known_arguments()?,
        );
        self.set_arguments(&registers);
        let count =
            |cursor: RowCursor| self.db.datalog[cursor.relation].count(cursor.matches, &known);
        self.received = Cell::count(cursor.map_or(0, count));
        Ok(cursor.is_some())
    }

    /// The arguments that are ground.
    fn known_arguments(&mut self) -> Result<Known, Fault> {
        let mut known = Known::new();
        for &argument in &self.locals[..self.arity] {
            known.push(match self.heap.deref(argument) {
                variable if variable.is_var() => None,
                term => Some(self.heap.freeze_alone(&mut self.db.store, term)?)
                    .filter(|value| value.tag() != Tag::Open),
            });
        }
        Ok(known)
    }
}
