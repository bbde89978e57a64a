//! The order of the goals in a conjunction. It is the written order, but for two things: a
//! negation waits for later goals to bind its variables, and on request constraints go first.

use rustc_hash::FxHashSet;

use super::{Compiler, Place};
use crate::eval::code::{Dialect, Fence, Note, Op, Site, Test};
use crate::eval::procedure::Order;
use crate::eval::store::slot;
use crate::program::{Builtin, Value};
use crate::syntax::prolog::Term;

/// How far ahead a negation looks for the goals that bind its variables.
const LOOKAHEAD: usize = 64;

impl Compiler<'_> {
    pub(super) fn conjunction(&mut self, written: &[&Term], place: Place) {
        let goals = match self.order {
            Order::Written => written.to_vec(),
            Order::ConstraintsFirst => {
                self.bound_below(written);
                self.constraints_first(written)
            }
        };
        let last_cut = goals.iter().rposition(|goal| self.has_cut(goal));
        let ends_in_cut =
            place.is_last && goals.last().is_some_and(|goal| goal.as_atom() == Some("!"));
        let guard = if ends_in_cut {
            Fence::LastCut
        } else {
            Fence::Strict
        };
        let mut postponed: Vec<(usize, Note, &Term)> = Vec::new();
        for (index, &goal) in goals.iter().enumerate() {
            let fence = if Some(index) < last_cut {
                guard.max(place.site.fence)
            } else {
                place.site.fence
            };
            let is_last = place.is_last && index + 1 == goals.len() && postponed.is_empty();
            let here = Place {
                site: Site {
                    fence,
                    ..place.site
                },
                is_last,
                ..place
            };
            let copied = Place {
                is_copied: true,
                is_last: false,
                ..here
            };
            if let Some((distance, variables)) =
                self.later_bindings(goal, &goals[index + 1..], place)
            {
                let (note, start) = (self.note(), self.reserve(goal.span));
                self.goal(goal, copied);
                self.complete(start, |past| Op::Postpone {
                    note,
                    variables,
                    past,
                });
                postponed.push((index + distance, note, goal));
            } else if self.db.is_explaining
                || !self.aggregate(goal, goals.get(index + 1).copied(), here)
            {
                self.goal(goal, here);
            }
            for (_, note, negation) in postponed
                .extract_if(.., |entry| entry.0 == index)
                .collect::<Vec<_>>()
            {
                let start = self.reserve(negation.span);
                self.goal(negation, copied);
                self.complete(start, |past| Op::Resume { note, past });
            }
        }
    }

    /// Compiles a count, or a `findall` whose list is only sorted, and says whether it was one.
    pub(super) fn aggregate(&mut self, goal: &Term, next: Option<&Term>, place: Place) -> bool {
        let is_provided = |name, arity| !self.db.program.shadows(name, arity);
        match (goal.functor(), next.and_then(Term::functor)) {
            (Some(("aggregate_all", [what, inner, result])), _)
                if what.as_atom() == Some("count") && is_provided("aggregate_all", 3) =>
            {
                self.collect(None, inner, result, true, place);
            }
            (
                Some(("findall", [template, inner, list])),
                Some((sort @ ("sort" | "list_to_set" | "list_to_ord_set"), [same, _])),
            ) if list == same
                && list
                    .as_var()
                    .is_some_and(|index| self.occurrences[index] == 2)
                && is_provided("findall", 3)
                && is_provided(sort, 2) =>
            {
                self.collect(Some(template), inner, list, false, place);
            }
            _ => return false,
        }
        true
    }

    fn has_cut(&self, goal: &Term) -> bool {
        let mut pending = vec![goal];
        while let Some(goal) = pending.pop() {
            match goal.functor() {
                Some(("!", [])) => return true,
                Some(("," | ";", both @ [_, _])) => pending.extend(both),
                Some(("->" | "*->", [_, then])) => pending.push(then),
                _ => {}
            }
        }
        false
    }

    fn is_negation(&self, goal: &Term) -> bool {
        match (self.builtin_of(goal), goal.children()) {
            (Some(Builtin::Not), [inner]) => self.builtin_of(inner) != Some(Builtin::Not),
            (builtin, _) => matches!(builtin, Some(Builtin::NamedNot | Builtin::NotUnify)),
        }
    }

    /// For a negation: the variables that later goals could bind, and how far on the last is.
    fn later_bindings(
        &mut self,
        goal: &Term,
        later: &[&Term],
        place: Place,
    ) -> Option<(usize, Value)> {
        if !self.is_written || place.is_copied || !self.is_negation(goal) {
            return None;
        }
        let mut waiting: FxHashSet<usize> = goal.vars().collect();
        let (mut distance, mut variables) = (None, Vec::new());
        for (index, &other) in later.iter().take(LOOKAHEAD).enumerate() {
            let binds = match (self.builtin_of(other), other.functor()) {
                (None, Some((name, arguments))) => {
                    let callee = self.db.lookup(name, arguments.len(), self.scope);
                    if self.db.traits(callee).has_effects {
                        break;
                    }
                    true
                }
                _ if self.has_cut(other) => break,
                (builtin, _) => matches!(
                    builtin,
                    Some(Builtin::Unify | Builtin::Is | Builtin::Between | Builtin::Or)
                ),
            };
            for variable in other
                .vars()
                .filter(|variable| binds && waiting.remove(variable))
            {
                variables.push(slot(variable));
                distance = Some(index + 1);
            }
        }
        Some((distance?, self.db.store.tuple(&variables)))
    }

    /// States what is known of the leading calls' arguments, which stops a count from going down for ever.
    fn bound_below(&mut self, written: &[&Term]) {
        for goal in written {
            let Some((name, arguments)) = goal.functor() else {
                break;
            };
            match self.builtin_of(goal) {
                Some(
                    Builtin::Unify
                    | Builtin::Is
                    | Builtin::Compare
                    | Builtin::FiniteCompare
                    | Builtin::Braces,
                ) => continue,
                None if self.is_logical(name, arguments.len()) => {}
                _ => break,
            }
            let callee = self.db.lookup(name, arguments.len(), self.scope);
            let places = self.db.non_negative(callee);
            for (place, argument) in arguments.iter().enumerate().take(64) {
                if places >> place & 1 == 1
                    && (argument.as_var().is_some() || self.arithmetic.is_evaluated(argument))
                {
                    let op = self.comparison(
                        Test::AtLeast,
                        Dialect::Plain,
                        argument,
                        &Term::number(0.into(), goal.span),
                    );
                    self.emit(op, goal.span);
                }
            }
        }
    }

    /// Moves each constraint up past the logical goals before it.
    fn constraints_first<'t>(&mut self, written: &[&'t Term]) -> Vec<&'t Term> {
        use Builtin::*;
        let (mut goals, mut passed) = (Vec::new(), Vec::new());
        for &goal in written {
            match (self.builtin_of(goal), goal.functor()) {
                (Some(Unify | Is | Compare | FiniteCompare | Braces | In), _) => goals.push(goal),
                (Some(Between), _) => passed.push(goal),
                (None, Some((name, arguments))) if self.is_logical(name, arguments.len()) => {
                    passed.push(goal)
                }
                _ => goals.extend(passed.drain(..).chain([goal])),
            }
        }
        goals.append(&mut passed);
        goals
    }

    fn is_logical(&mut self, name: &str, arity: usize) -> bool {
        let callee = self.db.lookup(name, arity, self.scope);
        // `length/2` looks at how far its arguments are bound, but only to choose its way.
        let is_length = (name, arity) == ("length", 2) && !self.db.program.shadows(name, arity);
        (is_length || self.db.traits(callee).is_logical)
            && crate::program::meta_arguments(name, arity).is_empty()
    }
}
