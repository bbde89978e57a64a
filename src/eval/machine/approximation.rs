//! Open evaluation: one run of a goal with unbound variables that over-approximates the answers
//! of all its instances.
//!
//! A variable is *open* if an instance could have bound it. A pure goal treats it as it would treat
//! any value. Where an impure goal meets one, the run goes both ways: a test succeeds, and a cut or
//! a condition keeps its alternatives. So the answers include those of every instance, and more.
//! Where there is no way to go on, as in sorting, the run says so.

use super::constraints::Region;
use super::fault::{Fault, Outcome};
use super::heap::Variables;
use super::{Failure, Machine, Strategy};
use crate::eval::Event;
use crate::eval::cell::Cell;
use crate::eval::cell::View;
use crate::eval::code::Site;
use crate::eval::procedure::ProcedureId;
use crate::program::Mode;
use crate::program::core::{Model, Parameter, Purity, Row};
use crate::syntax::Diagnostic;

impl Machine<'_> {
    /// Whether what an impure goal does here could differ in an instance.
    #[inline]
    pub(super) fn instances_may_differ(&self) -> bool {
        self.db.is_open && !self.context.is_relational
    }

    /// The cells that an instance could have filled, whether they are bound by now or not.
    fn open_cells(&mut self) -> Variables {
        let roots = match self.context.pioneer {
            0 => vec![self.query],
            pioneer => {
                let is_open = self.db[self.tables.table_of(pioneer).procedure].is_open;
                Vec::from_iter(is_open.then_some(self.tables.pioneer(pioneer).copy))
            }
        };
        self.cells_within(roots)
    }

    fn cells_within(&mut self, mut pending: Vec<Cell>) -> Variables {
        let (mut cells, mut nodes) = (Variables::default(), Variables::default());
        while let Some(cell) = pending.pop() {
            match cell.view() {
                View::Var(address) if cells.insert(address) => {
                    pending.push(self.heap.cells[address as usize])
                }
                View::Node(at) if nodes.insert(at) => {
                    let arity = self.heap.arity(&self.db.store, cell) as u32;
                    pending.extend((at + 1..at + 1 + arity).map(Cell::var));
                }
                _ => {}
            }
        }
        self.steps += cells.len() as u64 / 16;
        cells
    }

    /// Whether any of the terms has an open variable, or one that constraints may tie to such.
    pub(super) fn is_open(&mut self, terms: &[Cell]) -> Result<bool, Fault> {
        let unbound = self.variables(terms)?;
        if unbound.is_empty() {
            return Ok(false);
        }
        let open = self.open_cells();
        let is_constrained = |address: &u32| self.heap.is_constrained(*address);
        Ok(unbound.iter().any(|address| open.contains(address))
            || (unbound.iter().any(is_constrained) && open.iter().any(is_constrained)))
    }

    /// Whether any variable is still open.
    pub(super) fn has_open_variables(&mut self) -> bool {
        let is_unbound = |machine: &Machine, cell| machine.heap.deref(Cell::var(cell)).is_var();
        self.open_cells().iter().any(|&cell| is_unbound(self, cell))
    }

    /// The open cells that have changed since a choice was made.
    fn changed_since(&self, index: usize, open: &Variables) -> Vec<u32> {
        let changed = self.heap.bound_since(self.choices[index].heap);
        changed.filter(|cell| open.contains(cell)).collect()
    }

    /// Whether some instance may not get from the choice at `index` to here.
    pub(super) fn is_approximate(&mut self, index: usize) -> bool {
        let open = self.open_cells();
        let choice = &self.choices[index];
        choice.approximations != self.approximations
            || !self.changed_since(index, &open).is_empty()
            || ((self.constraints.has_changed(choice.constraints)
                || (self.heap.changes_since(choice.heap).iter())
                    .any(|own| own.attribute().is_some()))
                && open.iter().any(|&cell| self.heap.is_constrained(cell)))
    }

    /// Whether the instances that get from the choice at `index` to here are just those in a region.
    pub(super) fn is_exact_within(&mut self, region: &Region, index: usize) -> bool {
        let (open, described) = (self.open_cells(), region.formula.vars());
        let is_described = |cell: &u32| described.iter().any(|var| var.index() == *cell as usize);
        let constrained = open
            .iter()
            .copied()
            .filter(|&cell| self.heap.is_constrained(cell));
        self.choices[index].approximations == self.approximations
            && self.changed_since(index, &open).iter().all(is_described)
            && constrained.into_iter().all(|cell| {
                is_described(&cell) || self.has_plain_constraints(&Variables::from_iter([cell]))
            })
    }

    /// Goes on as if every instance got here, although some may not.
    pub(super) fn approximate(&mut self) -> bool {
        self.approximations = self.approximations.wrapping_add(1).max(1);
        true
    }

    /// The outcome of a built-in that looks at an open variable: a test is taken to pass.
    pub(super) fn open_outcome(
        &mut self,
        row: &Row,
        arguments: &[Cell],
    ) -> Result<Option<bool>, Fault> {
        let looks_at = |(parameter, &cell): (&Parameter, &Cell)| match parameter {
            Parameter::Input | Parameter::Whole => Some(cell),
            Parameter::Constant | Parameter::Top => self.heap.deref(cell).is_var().then_some(cell),
            _ => None,
        };
        let seen: Vec<Cell> = row
            .parameters
            .iter()
            .zip(arguments)
            .filter_map(looks_at)
            .collect();
        match (self.is_open(&seen)?, row.purity) {
            (false, _) => Ok(None),
            (true, Purity::Test) if row.model == Model::Identical => {
                Ok(Some(self.unify(seen[0], seen[1])? && self.approximate()))
            }
            (true, Purity::Test) => Ok(Some(self.approximate())),
            (true, _) => Err(Fault::too_open()),
        }
    }

    pub(super) fn require_closed(&mut self, terms: &[Cell]) -> Outcome {
        match self.instances_may_differ() && self.is_open(terms)? {
            true => Err(Fault::too_open()),
            false => Ok(true),
        }
    }

    /// Runs a goal on a copy of all but its open variables.
    pub(super) fn generate(&mut self, closure: Cell, site: Site) -> Outcome {
        let open = self.open_cells();
        let (copy, _) = self.copy_of(closure, |address| !open.contains(&address))?;
        self.call_term(copy, site)
    }

    /// Runs a goal with closed variables in place of the outputs among `terms`, and then unifies them.
    pub(super) fn detach(&mut self, closure: Cell, terms: &[Cell], site: Site) -> Outcome {
        let (open, mut outputs) = (self.open_cells(), self.variables(terms)?);
        outputs.retain(|address| open.contains(address));
        if self.context.pioneer == 0 && self.strategy == Strategy::Written {
            let query = self.heap.arguments(&self.db.store, self.query);
            let inputs = self.cells_within(
                self.settings
                    .inputs
                    .iter()
                    .map(|&position| query[position])
                    .collect(),
            );
            outputs.retain(|address| !inputs.contains(address));
        } else if outputs.len() > 1 {
            // Within a table, any of them could be an input.
            return Err(Fault::too_open());
        }
        if outputs.is_empty() {
            return Ok(false);
        }
        let (copy, renamed) = self.copy_of(closure, |address| outputs.contains(&address))?;
        let [and, equals] = [",", "="].map(|name| self.db.store.atom(name));
        let goal = renamed.iter().fold(copy, |goal, pair| {
            let equation = self.heap.node(equals, pair);
            self.heap.node(and, &[goal, equation])
        });
        self.approximate();
        self.call_term(goal, site)
    }

    fn call_term(&mut self, goal: Cell, site: Site) -> Outcome {
        self.set_arguments(&[goal]);
        self.resume = self.next;
        self.call_closure(site)
    }

    /// A term with some of its variables renamed, and those beside their copies.
    fn copy_of(
        &mut self,
        term: Cell,
        is_renamed: impl Fn(u32) -> bool,
    ) -> Result<(Cell, Vec<[Cell; 2]>), Fault> {
        let mut variables = Variables::default();
        let frozen = self.heap.freeze(&mut self.db.store, term, &mut variables)?;
        let (base, mut renamed) = (self.heap.fresh(variables.len()), Vec::new());
        for (copy, &address) in (base..).zip(&variables) {
            match is_renamed(address) {
                true if self.heap.is_constrained(address) => return Err(Fault::too_open()),
                true => renamed.push([address, copy].map(Cell::var)),
                false => self.heap.set(copy, Cell::var(address)),
            }
        }
        Ok((self.heap.build(&self.db.store, frozen, base), renamed))
    }

    /// The procedure to make a table for. A call with open variables cannot share one with a call
    /// that is the same but for that.
    pub(super) fn table_owner(&mut self, id: ProcedureId) -> Result<ProcedureId, Fault> {
        let modes = self.db[id].modes.clone().unwrap_or_default();
        let is_key =
            |position: &usize| modes.get(*position).is_none_or(|mode| *mode == Mode::Index);
        let key: Vec<Cell> = (0..self.arity)
            .filter(is_key)
            .map(|at| self.locals[at])
            .collect();
        if !self.is_open(&key)? {
            return Ok(id);
        }
        // The best answer of an instance is among the best of a more general call. The first is not.
        match modes
            .iter()
            .any(|mode| matches!(mode, Mode::First | Mode::Lattice(_)))
        {
            true => Err(Fault::too_open()),
            false => Ok(self.db.open_twin(id)),
        }
    }

    /// Notes that an answer is taken from a table, which an approximation may have put there.
    #[inline]
    pub(super) fn take_answer_of(&mut self, procedure: ProcedureId) -> Result<(), Fault> {
        if self.approximations != 0 && self.db[procedure].is_open {
            if self.db[procedure].is_moded() {
                return Err(Fault::too_open());
            }
            self.approximate();
        }
        Ok(())
    }

    /// An answer that only some instances have must not be collected or counted for all.
    #[inline]
    pub(super) fn require_exact(&self, approximations: u32) -> Result<(), Fault> {
        match approximations == self.approximations {
            true => Ok(()),
            false => Err(Fault::too_open()),
        }
    }

    /// `=` beside an expression goes on as arithmetic. An instance with an atom there would unify.
    pub(super) fn note_operand(&mut self, operand: Cell) -> Result<(), Fault> {
        if operand
            .as_var()
            .is_some_and(|address| !self.heap.is_constrained(address))
            && self.is_open(&[operand])?
        {
            self.leave_uncovered(None)?;
        }
        Ok(())
    }

    /// Gives up on the current branch. The others may still have answers.
    pub(super) fn leave_uncovered(&mut self, reason: Option<Diagnostic>) -> Result<bool, Failure> {
        let reason = reason.map(Diagnostic::into_warning).unwrap_or_else(|| {
            Diagnostic::warning("the verdict depends on a goal that cannot be run for all inputs at once")
                .at(self.span_at(self.site()), "this meets a variable that a call may bind")
                .with_help("give the variable its values in an earlier goal, or declare it a result with a mode")
        });
        if self.strategy != Strategy::Written {
            return Err(Failure::Error(reason));
        }
        self.emit(Event::Uncovered(reason));
        Ok(false)
    }
}
