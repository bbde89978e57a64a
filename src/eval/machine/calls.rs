//! Making a call: choosing between its clauses, a table and the Datalog engine.

use super::fault::{Fault, Outcome};
use super::rows::Usage;
use super::{Machine, Strategy};
use crate::eval::cell::Cell;
use crate::eval::code::{self, Address, Code, Fence, Repeats, Route, Site};
use crate::eval::index::Path;
use crate::eval::procedure::{Origin, Positions, ProcedureId, Summary};
use crate::program::{Tag, Value};

impl Machine<'_> {
    /// The usual case of [`Machine::call`], for the instruction at `at`. Gives the address of the
    /// procedure's code, or 0 if it is not that case.
    #[inline(always)]
    pub(super) fn call_plainly(
        &mut self,
        code: &Code,
        id: ProcedureId,
        site: Site,
        at: Address,
    ) -> Address {
        let Some(Some(route)) = code.routes.get(id.0 as usize) else {
            return 0;
        };
        if !self.takes_plain_step() || !self.is_plain || self.constraints.has_unchecked() {
            return 0;
        }
        self.arity = route.arity as usize;
        let entry = &route.entry;
        let key = match entry.has_keys() {
            true => self.key(Path {
                argument: entry.argument,
                inner: None,
            }),
            false => None,
        };
        let mut tried = None;
        if !(route.is_key_enough && key.is_some()) {
            let is_bound = |own: Cell| !own.is_var();
            tried = route
                .recursion
                .filter(|_| !self.is_any(route.shrinking, is_bound));
            if (route.needs_value && !self.is_any(Positions::MAX, is_bound))
                || tried.is_some_and(|component| !self.counts_direct_call(component))
            {
                return 0;
            }
        }
        self.enter_site(site, at);
        if self.context.is_counted && route.repeats != Repeats::Shown {
            self.context.is_counted = false;
            if route.repeats == Repeats::Dropped {
                self.start_distinct(id);
            }
        }
        if let Some(component) = tried {
            self.enter_trial(id, component);
        }
        self.cut = self.choices.len() as u32;
        match key {
            Some(key) if key == entry.keys[0] => entry.targets[0],
            Some(key) if key == entry.keys[1] => entry.targets[1],
            _ => entry.address,
        }
    }

    /// Makes the context that of a call.
    #[inline(always)]
    fn enter_site(&mut self, site: Site, at: Address) {
        self.context.is_leading &= site.is_leading;
        if site.is_written {
            self.context.site = at;
        }
        if self.context.is_counted | site.is_counted | (site.fence != Fence::None) {
            let is_fenced = site.fence != Fence::None;
            self.context.is_ordered |= self.context.is_counted || is_fenced;
            self.context.is_counted |= site.is_counted;
            if is_fenced
                && self.context.pioneer != 0
                && (site.fence == Fence::Strict || !self.is_ground_pioneer())
            {
                self.context.fence = self.context.pioneer;
            }
        }
    }

    /// Goes to a procedure's clauses.
    pub(super) fn try_clauses(&mut self, id: ProcedureId) -> bool {
        (self.cut, self.next) = (
            self.choices.len() as u32,
            self.db.entry(id, self.order).address,
        );
        self.fit_registers(0);
        true
    }

    /// Calls a procedure whose arguments are in the registers. It returns to `self.resume`.
    pub(super) fn call(&mut self, id: ProcedureId, site: Site) -> Outcome {
        self.enter_site(site, self.next - 1);
        (self.next, self.arity) = (code::CALLING, self.db[id].indicator.arity);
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
        let may_be_datalog = is_silent_rule && self.may_be_datalog(id, summary);
        if self.is_plain && !is_declared && !(may_be_datalog && summary.is_recursive) {
            let entry = self.db.entry(id, self.order);
            let is_shrinking = summary.shrinking.checked_shr(entry.argument).unwrap_or(0) & 1 == 1;
            let route = Route {
                entry,
                is_key_enough: is_shrinking || !summary.wants_table,
                arity: self.arity as u32,
                repeats: match (is_silent_rule, is_set) {
                    (true, _) if !summary.is_single => Repeats::Dropped,
                    (false, false) => Repeats::Shown,
                    _ => Repeats::Harmless,
                },
                needs_value: may_be_datalog,
                recursion: summary.wants_table.then_some(summary.component),
                shrinking: summary.shrinking,
            };
            self.db.code.set_route(id, Some(route));
            self.fit_registers(0);
        }
        let context = &mut self.context;
        let was_counted = context.is_counted;
        context.is_counted &= !is_silent_rule && !is_set;
        context.depth += u32::from(!self.is_plain);
        if self.db.is_open {
            context.is_relational =
                origin == Origin::Library && (context.is_relational || self.db[id].is_relational);
        }
        if let Strategy::Shallow(limit) = self.strategy {
            // The best of the shallow answers need not be the best of all.
            context.is_ordered |= self.db[id].is_moded();
            if !context.is_ordered {
                self.was_cut_short |= context.depth > limit;
                return Ok(context.depth <= limit && self.try_clauses(id));
            }
        }
        if was_counted && is_silent_rule && !is_declared {
            self.start_distinct(id);
        }
        let is_shrinking = self.is_any(summary.shrinking, |cell| !cell.is_var());
        let is_counting = !is_shrinking && self.is_within_count(summary);
        let may_run_away = summary.is_recursive && origin == Origin::User;
        if may_run_away && !is_shrinking && !is_counting && !self.check_satisfiable()? {
            return Ok(false);
        }
        let usage = if self.context.is_ordered {
            Usage::ActsOn
        } else {
            Usage::PassesOn
        };
        if may_be_datalog && let Some(cursor) = self.demand(id, summary, usage)? {
            return self.try_rows(cursor);
        }
        if !summary.wants_table
            || is_shrinking
            || (!is_declared && self.tries_without_table(id, summary.component, is_counting))
            || is_counting
        {
            return Ok(self.try_clauses(id));
        }
        let owner = match self.db.is_open {
            true => self.table_owner(id)?,
            false => id,
        };
        self.call_tabled(owner)
    }

    /// Whether the argument at one of some positions is as wanted.
    #[inline(always)]
    fn is_any(&self, mut positions: Positions, is_wanted: impl Fn(Cell) -> bool) -> bool {
        while positions != 0 && (positions.trailing_zeros() as usize) < self.arity {
            if is_wanted(
                self.heap
                    .deref(self.locals[positions.trailing_zeros() as usize]),
            ) {
                return true;
            }
            positions &= positions - 1;
        }
        false
    }

    /// A count cannot come back to a call, so its steps need no tables unless other counts repeat
    /// them. Its first call keeps one, which another strategy can complete.
    fn is_within_count(&mut self, summary: Summary) -> bool {
        self.is_any(summary.counting, Cell::is_number)
            && self.strategy != Strategy::General
            && self.pioneer_component() == Some(summary.component)
            && !self.tables.payoff(summary.component).has_repeats()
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

    /// The name and the arity of an atom or a compound.
    #[inline]
    pub(super) fn callable(&self, cell: Cell) -> Option<(Value, usize)> {
        match cell.as_stored(Tag::Atom) {
            Some(atom) => Some((atom, 0)),
            None => self.heap.functor(&self.db.store, cell),
        }
    }

    pub(super) fn name_and_arity(&self, cell: Cell) -> Option<(&str, usize)> {
        let (name, arity) = self.callable(cell)?;
        Some((self.db.store.text(name), arity))
    }

    #[inline(always)]
    pub(super) fn argument(&self, compound: Cell, index: usize) -> Cell {
        self.heap.argument(&self.db.store, compound, index)
    }
}
