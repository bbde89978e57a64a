//! Compiles the control constructs.

use rustc_hash::FxHashMap;

use super::{Compiler, Place};
use crate::eval::code::{Commit, Dialect, Op, Site, Test};
use crate::eval::store::slot;
use crate::logic::deeper;
use crate::program::{Builtin, Value};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// `( condition -> then ; otherwise )`. A branch that is left out succeeds.
struct Choice<'t> {
    condition: &'t Term,
    commit: Commit,
    then: Option<&'t Term>,
    otherwise: Option<&'t Term>,
}

impl Compiler<'_> {
    /// Compiles `goal` if it is a control construct, and says whether it was.
    pub(super) fn control(&mut self, builtin: Builtin, goal: &Term, place: Place) -> bool {
        let span = goal.span;
        let fail = Term::atom("fail", span);
        let choice = |condition, commit, then, otherwise| Choice {
            condition,
            commit,
            then,
            otherwise,
        };
        let commit_of = |arrow| {
            if arrow == Builtin::IfThen {
                Commit::Condition
            } else {
                Commit::Soft
            }
        };
        match (builtin, goal.children()) {
            (Builtin::And, _) => self.conjunction(&goal.operands(","), place),
            (Builtin::Or, [left, right]) => match (self.builtin_of(left), left.children()) {
                (Some(arrow @ (Builtin::IfThen | Builtin::SoftIfThen)), [condition, then]) => {
                    self.choice(
                        choice(condition, commit_of(arrow), Some(then), Some(right)),
                        place,
                    );
                }
                _ => self.disjunction(left, right, place),
            },
            (Builtin::IfThen | Builtin::SoftIfThen, [condition, then]) => {
                self.choice(
                    choice(condition, commit_of(builtin), Some(then), Some(&fail)),
                    place,
                );
            }
            (Builtin::Not | Builtin::NamedNot, [inner]) => self.negation(inner, span, place),
            (Builtin::NotUnify, [left, right]) => {
                self.negation(
                    &Term::compound("=", vec![left.clone(), right.clone()], span),
                    span,
                    place,
                );
            }
            (Builtin::Once, [inner]) => {
                self.choice(choice(inner, Commit::First, None, Some(&fail)), place)
            }
            (Builtin::Ignore, [inner]) => {
                self.choice(choice(inner, Commit::First, None, None), place)
            }
            (Builtin::Forall, [generator, action]) => {
                let failure = Term::compound("\\+", vec![action.clone()], action.span);
                self.negation(
                    &Term::compound(",", vec![generator.clone(), failure], span),
                    span,
                    place,
                );
            }
            (Builtin::Qualified | Builtin::Exists, [_, inner]) => self.goal(inner, place),
            (Builtin::Braces, [inner]) => return self.braces(inner),
            (Builtin::Findall, [template, inner, result]) => {
                self.collect(Some(template), inner, result, true, place)
            }
            (Builtin::Count, [inner, result]) => self.collect(None, inner, result, true, place),
            (Builtin::Catch, [inner, catcher, recovery]) => {
                self.catch(inner, catcher, recovery, place)
            }
            (Builtin::Capture, [inner, text]) => {
                let note = self.note();
                self.emit(Op::Capture(note), span);
                self.goal(inner, place.fenced(note));
                self.emit(Op::Captured(note), span);
                self.receive(text);
            }
            (Builtin::Limit, [count, inner]) => {
                let (note, count) = (self.note(), self.template(count));
                self.emit(Op::Limit { note, count }, span);
                self.goal(inner, place.fenced(note));
                self.emit(Op::Limited(note), span);
            }
            _ => return false,
        }
        true
    }

    fn disjunction(&mut self, left: &Term, right: &Term, place: Place) {
        let fork = self.reserve(left.span);
        self.goal(left, place);
        self.other_branch(fork, Op::Try, Some(right), place, left.span);
    }

    /// Ends one branch, points `fork` at the other, and compiles that.
    fn other_branch(
        &mut self,
        fork: u32,
        op: impl FnOnce(u32) -> Op,
        goal: Option<&Term>,
        place: Place,
        span: Span,
    ) {
        let exit = self.emit(Op::Proceed, span);
        self.complete(fork, op);
        if let Some(goal) = goal {
            self.goal(goal, place);
        }
        if !place.is_last {
            self.complete(exit, Op::Jump);
        }
    }

    fn choice(
        &mut self,
        Choice {
            condition,
            commit,
            then,
            otherwise,
        }: Choice,
        place: Place,
    ) {
        let note = self.note();
        let fork = self.reserve(condition.span);
        let is_negation = commit == Commit::Negation;
        let own = self.own_variables(condition, then, is_negation);
        match is_negation {
            true => self.within_negation(condition, |compiler| {
                compiler.goal(condition, place.fenced(note))
            }),
            false => self.goal(condition, place.fenced(note)),
        }
        let mut compared = Vec::new();
        self.compared_first(condition, &mut compared);
        let compared = self.db.store.tuple(&compared);
        self.emit(
            Op::Then {
                note,
                commit,
                own,
                compared,
            },
            condition.span,
        );
        if let Some(then) = then {
            self.goal(then, place);
        }
        self.other_branch(
            fork,
            |otherwise| Op::If { note, otherwise },
            otherwise,
            place,
            condition.span,
        );
    }

    /// Collects the variables of the comparisons that a condition starts with, and says whether
    /// that is all of it.
    fn compared_first(&self, condition: &Term, slots: &mut Vec<Value>) -> bool {
        match (self.builtin_of(condition), condition.functor()) {
            (Some(Builtin::Compare), _) => {
                slots.extend(condition.vars().map(slot));
                true
            }
            (_, Some(("," | ";" | "->" | "\\+", parts))) => {
                deeper(|| parts.iter().all(|part| self.compared_first(part, slots)))
            }
            _ => false,
        }
    }

    /// The variables of a condition that occur nowhere but in it and in its branch, or else, for a
    /// negation, in other negations.
    fn own_variables(&mut self, condition: &Term, then: Option<&Term>, is_negation: bool) -> Value {
        let mut counts = FxHashMap::<usize, usize>::default();
        condition
            .vars()
            .for_each(|index| *counts.entry(index).or_default() += 1);
        for index in then.iter().flat_map(|then| then.vars()) {
            counts.entry(index).and_modify(|count| *count += 1);
        }
        let own = counts.into_iter().filter(|&(index, count)| {
            count >= self.occurrences[index] || (is_negation && self.visible[index] == 0)
        });
        let slots: Vec<Value> = own.map(|(index, _)| slot(index)).collect();
        self.db.store.tuple(&slots)
    }

    /// Compiles the inside of the negation of `goal`, where its variables are visible.
    fn within_negation(&mut self, goal: &Term, compile: impl FnOnce(&mut Self)) {
        let entered = self.outside_negations(goal);
        entered.iter().for_each(|&index| self.visible[index] += 1);
        compile(self);
        entered.iter().for_each(|&index| self.visible[index] -= 1);
    }

    fn negation(&mut self, goal: &Term, span: Span, place: Place) {
        let fail = Term::atom("fail", span);
        match (self.builtin_of(goal), goal.functor()) {
            // A double negation asks whether a goal could hold, and keeps nothing of it.
            (Some(Builtin::Not), Some((_, [inner]))) => {
                let note = self.note();
                let outer = self.reserve(span);
                let test = Choice {
                    condition: inner,
                    commit: Commit::First,
                    then: Some(&fail),
                    otherwise: None,
                };
                self.within_negation(inner, |compiler| compiler.choice(test, place.fenced(note)));
                let none = self.db.store.tuple(&[]);
                self.emit(
                    Op::Then {
                        note,
                        commit: Commit::First,
                        own: none,
                        compared: none,
                    },
                    span,
                );
                self.emit(Op::Fail, span);
                self.complete(outer, |otherwise| Op::If { note, otherwise });
            }
            _ => self.choice(
                Choice {
                    condition: goal,
                    commit: Commit::Negation,
                    then: Some(&fail),
                    otherwise: None,
                },
                place,
            ),
        }
    }

    /// Simple comparisons are compiled; anything else in braces is taken apart as it runs.
    fn braces(&mut self, inner: &Term) -> bool {
        let comparison = |part: &Term| match part.functor()? {
            (name, [left, right]) => {
                Some((Test::named(name)?, left.clone(), right.clone(), part.span))
            }
            _ => None,
        };
        let Some(parts) = inner
            .operands(",")
            .into_iter()
            .map(comparison)
            .collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        for (test, left, right, span) in parts {
            let op = self.comparison(test, Dialect::Braces, &left, &right);
            self.emit(op, span);
        }
        true
    }

    /// Collects a template for each solution, or counts the solutions.
    pub(super) fn collect(
        &mut self,
        template: Option<&Term>,
        goal: &Term,
        result: &Term,
        is_counted: bool,
        place: Place,
    ) {
        let is_one_call = template.is_none() && self.builtin_of(goal).is_none();
        let is_plain = !goal
            .children()
            .iter()
            .any(|argument| self.arithmetic.is_evaluated(argument));
        let shortcut = goal
            .functor()
            .filter(|_| is_one_call && is_plain)
            .map(|call| (call, self.reserve(goal.span)));
        let note = self.note();
        let start = self.reserve(goal.span);
        let inside = place.fenced(note);
        self.goal(
            goal,
            Place {
                site: Site {
                    is_counted,
                    ..inside.site
                },
                ..inside
            },
        );
        let template = template.map(|template| self.template(template));
        self.emit(Op::Keep { note, template }, goal.span);
        self.complete(start, |done| Op::Collect { note, done });
        let result = self.receive(result);
        if let Some(((name, arguments), reserved)) = shortcut {
            let (procedure, arguments) = (
                self.db.lookup(name, arguments.len(), self.scope),
                self.arguments(arguments),
            );
            self.complete(reserved, |past| Op::CountRows {
                procedure,
                arguments,
                result,
                past,
            });
        }
    }

    fn receive(&mut self, result: &Term) -> Value {
        let template = self.template(result);
        self.emit(Op::Receive(template), result.span);
        template
    }

    fn catch(&mut self, goal: &Term, catcher: &Term, recovery: &Term, place: Place) {
        let (note, _has_exited) = (self.note(), self.note());
        let start = self.reserve(goal.span);
        self.goal(
            goal,
            Place {
                condition: Some(note),
                is_last: false,
                ..place
            },
        );
        self.emit(Op::Uncatch(note), goal.span);
        let exit = self.reserve(goal.span);
        self.complete(start, |handler| Op::Catch { note, handler });
        self.receive(catcher);
        self.goal(recovery, place);
        self.complete(exit, Op::Jump);
    }
}
