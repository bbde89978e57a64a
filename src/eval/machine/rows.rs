//! Calls that are answered from flat rows: plain facts, and what the Datalog engine computes.

use smallvec::SmallVec;

use super::fault::{Fault, Outcome};
use super::heap::{Cell, Variables};
use super::{Alternative, Machine};
use crate::eval::code::Address;
use crate::eval::datalog::{Matches, RelationId};
use crate::eval::procedure::{Origin, ProcedureId, Summary, positions_where};
use crate::program::{Tag, Value};

/// From this many facts on, set-at-a-time evaluation pays.
const MANY_FACTS: usize = 200;

/// Below this many, keeping Prolog's order is worth more where it can be seen.
const VERY_MANY_FACTS: usize = 5000;

type Known = SmallVec<[Option<Value>; 6]>;

/// The rows that a call has yet to try.
#[derive(Clone, Copy)]
pub struct RowCursor {
    pub relation: RelationId,
    pub matches: Matches,
}

impl Machine<'_> {
    /// Has the Datalog engine compute the answers of this call, if it can and if that is better.
    #[inline]
    pub(super) fn demand(
        &mut self,
        id: ProcedureId,
        summary: Summary,
        is_ordered: bool,
    ) -> Result<Option<RowCursor>, Fault> {
        let is_declared = self.db[id].modes.is_some();
        if (!is_declared && summary.facts < MANY_FACTS)
            || self.recorder.is_some()
            || !self.settings.uses_datalog
            || !self.edited.is_empty()
        {
            return Ok(None);
        }
        let is_free = |cell: &Cell| matches!(self.heap.deref(*cell), Cell::Var(_));
        let pays = match summary.is_recursive {
            _ if is_declared => true,
            true => !is_ordered || summary.is_left_recursive || summary.facts >= VERY_MANY_FACTS,
            false => !is_ordered && self.arguments.iter().all(is_free),
        };
        let given = || positions_where(self.arguments.iter().map(|cell| !is_free(cell)));
        if !pays || self.db.is_beyond_datalog(id, given()) || !self.db.could_be_datalog(id) {
            return Ok(None);
        }
        let known = self.known_arguments()?;
        let relation = self.db.demand(id, &known, &self.budget)?;
        Ok(relation.map(|relation| RowCursor {
            relation,
            matches: self.db.datalog[relation].matches(&known),
        }))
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

    pub(super) fn count_rows(
        &mut self,
        id: ProcedureId,
        arguments: Value,
        result: Value,
        past: Address,
    ) -> Outcome {
        let (base, summary) = (self.current().base, self.db.summary(id));
        self.load_arguments(arguments, base);
        let mut free = Variables::default();
        let is_plain = self.arguments.iter().all(|&cell| match cell {
            Cell::Var(address) => free.insert(address) && !self.heap.is_constrained(address),
            other => matches!(other, Cell::Const(_)),
        });
        if !is_plain
            || self.db[id].origin != Origin::User
            || summary.has_effects
            || !self.edited.is_empty()
        {
            return Ok(true);
        }
        let Some(RowCursor { relation, matches }) = self.demand(id, summary, false)? else {
            return Ok(true);
        };
        let known = self.known_arguments()?;
        let count = self.db.datalog[relation].count(matches, &known);
        let count = Cell::Const(self.db.store.constants.integer(count as i64));
        Ok(self.unify_template(result, base, count)? && self.jump(past))
    }

    /// Plain facts hold only constants. A base case among them should leave no choice behind.
    pub(super) fn may_match_rows(&self, relation: RelationId) -> bool {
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
    pub(super) fn known_arguments(&mut self) -> Result<Known, Fault> {
        let mut known = Known::new();
        for &argument in &self.arguments {
            known.push(match self.heap.deref(argument) {
                Cell::Const(value) => Some(value),
                Cell::Var(_) => None,
                node => Some(self.heap.freeze_alone(&mut self.db.store, node)?)
                    .filter(|value| value.tag() == Tag::Ground),
            });
        }
        Ok(known)
    }
}
