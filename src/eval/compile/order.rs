//! The order of the goals in a conjunction. It is the written order, but for two things: a
//! negation waits for later goals to bind its variables, and on request constraints go first.

use rustc_hash::FxHashSet;

use super::{Compiler, Context};
use crate::eval::code::{Fence, Note, Op, Order, Site};
use crate::eval::procedure::at_positions;
use crate::program::core::{
    Argument, Builtin, Call, Commit, Comparison, Constraint, Goal, Kind, Model, Notation, Test,
};
use crate::syntax::prolog::Term;

/// How far ahead a negation looks for the goals that bind its variables.
const LOOKAHEAD: usize = 64;

impl Compiler<'_> {
    pub(super) fn conjunction(&mut self, written: &[Goal], context: Context) {
        let goals = match self.order {
            Order::Written => written.iter().collect(),
            Order::ConstraintsFirst => {
                self.bound_below(written);
                self.constraints_first(written)
            }
        };
        let last_cut = goals.iter().rposition(|goal| goal.has_cut());
        let ends_in_cut = context.is_last
            && goals
                .last()
                .is_some_and(|goal| matches!(goal.kind, Kind::Cut));
        let guard = if ends_in_cut {
            Fence::LastCut
        } else {
            Fence::Strict
        };
        let mut postponed: Vec<(usize, Note, &Goal)> = Vec::new();
        for (index, &goal) in goals.iter().enumerate() {
            let fence = if Some(index) < last_cut {
                guard.max(context.site.fence)
            } else {
                context.site.fence
            };
            let is_last = context.is_last && index + 1 == goals.len() && postponed.is_empty();
            let here = Context {
                site: Site {
                    fence,
                    ..context.site
                },
                is_last,
                ..context
            };
            let copied = Context {
                is_copied: true,
                is_last: false,
                ..here
            };
            if let Some((distance, awaited)) =
                self.later_bindings(goal, &goals[index + 1..], context)
            {
                let variables = self.variables(awaited);
                let (note, start) = (self.temporary(), self.reserve(goal.span()));
                self.goal(goal, copied);
                self.complete(start, |past| Op::Postpone {
                    note,
                    variables,
                    past,
                });
                postponed.push((index + distance, note, goal));
            } else {
                self.goal(goal, here);
            }
            for (_, note, negation) in postponed
                .extract_if(.., |entry| entry.0 == index)
                .collect::<Vec<_>>()
            {
                let start = self.reserve(negation.span());
                self.goal(negation, copied);
                self.complete(start, |past| Op::Resume { note, past });
            }
        }
    }

    /// For a negation: how far on the last goal is that could bind its variables, and those.
    fn later_bindings(
        &mut self,
        goal: &Goal,
        later: &[&Goal],
        context: Context,
    ) -> Option<(usize, Vec<usize>)> {
        let Kind::Not(negation) = &goal.kind else {
            return None;
        };
        if !self.is_written || context.is_copied || negation.is_double {
            return None;
        }
        let mut waiting: FxHashSet<usize> = goal.vars().collect();
        waiting.retain(|var| !negation.locals.contains(var));
        let (mut distance, mut awaited) = (None, Vec::new());
        for (index, &other) in later.iter().take(LOOKAHEAD).enumerate() {
            let binds = match &other.kind {
                Kind::Call(call) => {
                    let callee = self.db.callee(call);
                    if self.db.summary(callee).has_effects {
                        break;
                    }
                    true
                }
                _ if other.has_cut() => break,
                Kind::Unify(_) | Kind::Equate(_) | Kind::Is(_) | Kind::Or(_) => true,
                Kind::Builtin(_, builtin, _) => *builtin == Builtin::Between,
                Kind::If(choice) => choice.commit != Commit::First && choice.has_else(),
                Kind::Collect(collection) => collection.template.is_none(),
                _ => false,
            };
            for variable in other
                .vars()
                .filter(|variable| binds && waiting.remove(variable))
            {
                awaited.push(variable);
                distance = Some(index + 1);
            }
        }
        Some((distance?, awaited))
    }

    /// States what is known of the leading calls' arguments, which stops a count from going down for ever.
    fn bound_below(&mut self, written: &[Goal]) {
        for goal in written {
            let call = match &goal.kind {
                Kind::Call(call) if self.is_logical(call) => call,
                Kind::Builtin(_, Builtin::Constraint(Constraint::In), _) => break,
                _ if is_constraint(goal) => continue,
                _ => break,
            };
            let callee = self.db.callee(call);
            for argument in at_positions(self.db.non_negative(callee), &call.arguments) {
                let is_number = matches!(argument, Argument::Value { .. })
                    || argument.term().as_var().is_some();
                if is_number {
                    self.comparison(&Comparison {
                        test: Test::AtLeast,
                        notation: Notation::Plain,
                        sides: [argument.term().clone(), Term::number(0.into(), goal.span())],
                        span: goal.span(),
                    });
                }
            }
        }
    }

    /// Moves each constraint up past the logical goals before it.
    fn constraints_first<'g>(&mut self, written: &'g [Goal]) -> Vec<&'g Goal> {
        let (mut goals, mut passed) = (Vec::new(), Vec::new());
        for goal in written {
            match &goal.kind {
                _ if is_constraint(goal) => goals.push(goal),
                Kind::Builtin(_, Builtin::Between, _) => passed.push(goal),
                Kind::Call(call) if self.is_logical(call) => passed.push(goal),
                _ => goals.extend(passed.drain(..).chain([goal])),
            }
        }
        goals.append(&mut passed);
        goals
    }

    fn is_logical(&mut self, call: &Call) -> bool {
        let callee = self.db.callee(call);
        // `length/2` looks at how far its arguments are bound, but only to choose its way.
        let is_length = call.row.is_some_and(|row| row.model == Model::Length);
        (is_length || self.db.summary(callee).is_logical)
            && call
                .row
                .is_none_or(|row| row.meta_arguments().next().is_none())
    }
}

fn is_constraint(goal: &Goal) -> bool {
    matches!(
        goal.kind,
        Kind::Unify(_)
            | Kind::Equate(_)
            | Kind::Is(_)
            | Kind::Compare(_)
            | Kind::Builtin(
                _,
                Builtin::Constraint(Constraint::Braces | Constraint::In),
                _
            )
    )
}
