//! Cuts, conditions, negation, `catch/3` and `limit/2`.

use super::constraints::Region;
use super::fault::Outcome;
use super::heap::Variables;
use super::{Alternative, Choice, Machine, Strategy};
use crate::eval::cell::Cell;
use crate::eval::code::{self, Address, Note};
use crate::eval::operand::Run;
use crate::logic::Formula;
use crate::program::core::Commit;

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn noted(&self, note: Note) -> usize {
        self.local(note).as_integer().unwrap_or(0) as usize
    }

    /// Makes a choice, and notes its index.
    #[inline(always)]
    pub(super) fn push_noted(
        &mut self,
        note: Note,
        alternative: Alternative,
        resume: Address,
    ) -> bool {
        self.set_local(note, Cell::count(self.choices.len()));
        self.push_choice(alternative, resume)
    }

    /// Makes a cut that needs no closer look, and says whether it was one. Without a frame, a
    /// clause has made no call that it could discard solutions of.
    #[inline(always)]
    pub(super) fn cut_plainly(&mut self, kept: usize, has_frame: bool) -> bool {
        let is_plain = self.heap.woken.is_empty()
            && self.choices.get(kept).is_none_or(|oldest| {
                !self.db.is_open
                    && !self.constraints.has_changed(oldest.constraints)
                    && (!has_frame || (kept + 1 == self.choices.len() && self.is_own(oldest)))
            });
        if is_plain {
            self.drop_choices(kept);
        }
        is_plain
    }

    pub(super) fn cut(&mut self, kept: usize, has_frame: bool) -> Outcome {
        if !self.wake()? {
            return Ok(false);
        } else if kept >= self.choices.len() {
            return Ok(true);
        }
        if self.instances_may_differ() && self.is_approximate(kept) {
            return Ok(self.approximate());
        }
        let oldest = &self.choices[kept];
        if self.constraints.has_changed(oldest.constraints) {
            let mark = oldest.constraints;
            if !self.check_satisfiable()? {
                return Ok(false);
            }
            if self.has_open_test(mark) {
                return Err(self.refusal(
                    "this cut follows a comparison whose variables have no values yet",
                    "write `( Guard -> Then ; Else )`, which works on unknown numbers, or give each clause its own guard",
                ));
            }
        }
        if has_frame
            && self.is_in_user_text()
            && !self.warned_cuts.contains(&self.next)
            && self.discards_solutions(kept)
        {
            self.warned_cuts.insert(self.next);
            self.warn(
                self.next - 1,
                "this cut keeps only the first solution of a goal before it",
                "that depends on Prolog's order; write `once(Goal)` or `( Goal -> Then ; Else )` to say that it is meant",
            );
        }
        self.drop_choices(kept);
        Ok(true)
    }

    /// Whether a cut would do more than commit to a clause after a guard: whether a call that
    /// has bound something could go on.
    fn discards_solutions(&self, kept: usize) -> bool {
        let mut of_calls = self.choices[kept..].iter().filter(|choice| {
            let gives_none = matches!(
                choice.alternative,
                Alternative::Distinct(_)
                    | Alternative::Redo(_)
                    | Alternative::Trial(_)
                    | Alternative::Nothing
            );
            !gives_none && !self.is_own(choice)
        });
        (of_calls.next()).is_some_and(|choice| self.heap.bound_since(choice.heap).next().is_some())
    }

    /// Whether a choice is between the running clause and the next, or between its branches.
    #[inline(always)]
    fn is_own(&self, choice: &Choice) -> bool {
        choice.frames <= self.frame
            || (choice.frame == self.frame
                && matches!(
                    choice.alternative,
                    Alternative::Branch
                        | Alternative::Else(_)
                        | Alternative::Catch
                        | Alternative::Limit(_)
                ))
    }

    /// The usual case of [`Machine::then`]. Says whether it was that.
    #[inline(always)]
    pub(super) fn commit_plainly(&mut self, index: usize, commit: Commit) -> bool {
        let is_plain = self.is_plain
            && commit != Commit::Soft
            && !self
                .constraints
                .has_changed(self.choices[index].constraints);
        if is_plain {
            self.drop_choices(index);
        }
        is_plain
    }

    /// The condition whose choice is at `index` has a solution.
    pub(super) fn then(
        &mut self,
        index: usize,
        commit: Commit,
        own: Run,
        compared: Run,
    ) -> Outcome {
        let mark = self.choices[index].constraints;
        if self.constraints.has_changed(mark) {
            let is_consistent = if commit == Commit::Negation {
                self.decide(mark)?
            } else {
                self.check_satisfiable()?
            };
            if !is_consistent {
                return Ok(false);
            }
            if matches!(commit, Commit::Condition | Commit::Negation)
                && let Some(region) = self.region(index, commit, own, compared)?
            {
                if self.instances_may_differ() && !self.is_exact_within(&region, index) {
                    return Ok(self.approximate());
                }
                return self.then_within(index, region);
            }
        }
        if self.instances_may_differ() && self.is_approximate(index) {
            self.approximate();
        } else if commit == Commit::Soft {
            self.choices[index].alternative = Alternative::Nothing;
        } else if !matches!(self.strategy, Strategy::Written | Strategy::Tabled)
            && commit == Commit::Negation
            && self.binds_outer(index, own)
        {
            // Another strategy may reach a negation with less bound than the written order does.
            return Err(self.refusal("a negation was reached too early", ""));
        } else {
            self.drop_choices(index);
        }
        Ok(true)
    }

    /// The condition holds only for some values of unknown numbers. The branch is taken for those
    /// that no earlier solution took, and the other branch is left the rest.
    fn then_within(&mut self, index: usize, region: Region) -> Outcome {
        let Alternative::Else(covered) = &mut self.choices[index].alternative else {
            return Ok(true);
        };
        let Some(earlier) = covered.take() else {
            *covered = Some(Box::new(region));
            return Ok(true);
        };
        *covered = Some(Box::new(Region {
            formula: Formula::or([earlier.formula.clone(), region.formula]),
            is_plain: earlier.is_plain || region.is_plain,
        }));
        self.post_outside(*earlier)
    }

    /// The addresses of some variables of the running clause, whether they are bound by now or not.
    pub(super) fn addresses(&self, variables: Run) -> Variables {
        let operands = self.db.code.operands[variables.range()].iter();
        operands
            .filter_map(|&own| self.held(own).as_var())
            .collect()
    }

    fn binds_outer(&self, index: usize, own: Run) -> bool {
        let (level, own) = (self.choices[index].heap, self.addresses(own));
        self.heap
            .bound_since(level)
            .any(|cell| !own.contains(&cell))
    }

    pub(super) fn postpone(&mut self, note: Note, variables: Run, past: Address) -> bool {
        let unbound = self.read_all(variables).filter_map(Cell::as_var);
        let is_unlike_prolog = unbound
            .map(|address| {
                !self.heap.is_constrained(address)
                    || !self.has_plain_constraints(&Variables::from_iter([address]))
            })
            .reduce(|a, b| a || b);
        self.set_local(note, Cell::count(is_unlike_prolog.is_some().into()));
        if is_unlike_prolog == Some(true) {
            self.warn(
                self.next - 1,
                "this negation was put off until later goals had bound its variables",
                "Prolog would test it here, unbound, and may answer differently: move it after those goals",
            );
        }
        is_unlike_prolog.is_none() || self.jump(past)
    }

    pub(super) fn catch(&mut self, note: Note, catcher: Cell, handler: Address) -> bool {
        let has_exited = self.heap.variable();
        self.push_noted(note, Alternative::Catch, handler);
        self.saved.extend([catcher, has_exited]);
        true
    }

    /// The catcher of a choice whose goal is running, and its variable that says so.
    pub(super) fn catcher(&self, index: usize) -> Option<(Cell, u32)> {
        match (&self.choices[index].alternative, self.saved_by(index)) {
            (Alternative::Catch, &[catcher, has_exited]) => {
                Some((catcher, self.heap.deref(has_exited).as_var()?))
            }
            _ => None,
        }
    }

    pub(super) fn uncatch(&mut self, index: usize) -> bool {
        if index + 1 == self.choices.len() {
            self.drop_choices(index);
        } else if let Some((_, has_exited)) = self.catcher(index) {
            self.heap.set(has_exited, Cell::ZERO);
        }
        true
    }

    pub(super) fn limit(&mut self, note: Note, count: Cell) -> Outcome {
        let count = self.index_of(count)?.unwrap_or(0);
        Ok(self.push_noted(note, Alternative::Limit(count as u64), code::CALLING))
    }

    pub(super) fn limited(&mut self, index: usize) -> bool {
        self.observations += 1;
        match &mut self.choices[index].alternative {
            Alternative::Limit(left @ 2..) => *left -= 1,
            _ => self.drop_choices(index),
        }
        true
    }
}
