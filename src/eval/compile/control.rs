//! Compiles the control constructs.

use super::{Compiler, Context};
use crate::eval::cell::Cell;
use crate::eval::code::{Address, Op, Question};
use crate::program::core::{
    Builtin, Catch, Collection, Commit, Conditional, Goal, Inspection, Kind, Negation,
};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

impl Compiler<'_> {
    pub(super) fn disjunction(&mut self, [left, right]: &[Goal; 2], context: Context) {
        let fork = self.reserve(left.span());
        self.goal(left, context);
        let exit = self.emit(Op::Proceed, left.span());
        self.complete(fork, Op::Try);
        self.last_branch(right, exit, context);
    }

    /// `exit` ends the branch before.
    fn last_branch(&mut self, goal: &Goal, exit: Address, context: Context) {
        self.goal(goal, context);
        if !context.is_last {
            self.complete(exit, Op::Jump);
        }
    }

    pub(super) fn conditional(&mut self, choice: &Conditional, context: Context) {
        let (condition, locals) = (&choice.condition, &choice.locals);
        let exit = self.branch(condition, choice.commit, locals, context, |compiler| {
            compiler.goal(&choice.then, context);
            compiler.emit(Op::Proceed, condition.span())
        });
        self.last_branch(&choice.otherwise, exit, context);
    }

    /// A condition, and what `then` emits for its holding. The code after it runs otherwise.
    fn branch<T>(
        &mut self,
        condition: &Goal,
        commit: Commit,
        own: &[usize],
        context: Context,
        then: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let decisions = self.decisions(condition);
        let (note, fork) = (self.temporary(), self.reserve(condition.span()));
        self.goal(condition, context.fenced(note));
        self.then(condition, note, commit, own);
        let held = self.here();
        let result = then(self);
        self.complete(fork, |otherwise| Op::If { note, otherwise });
        let failed = self.here();
        for (index, &address) in decisions.iter().enumerate() {
            let is_last = index + 1 == decisions.len();
            if let Op::Decide { yes, no, .. } = &mut self.draft.lines[address as usize].op {
                (*yes, *no) = (if is_last { held } else { address + 2 }, failed);
            }
            if !is_last {
                self.draft.lines[address as usize + 1].op = Op::Jump(fork);
            }
        }
        result
    }

    /// For a condition that only tests: instructions that try to settle it, and their addresses.
    fn decisions(&mut self, condition: &Goal) -> Vec<Address> {
        let is_leaf = |term: &Term| term.children().is_empty();
        let is_test = |goal: &Goal| match &goal.kind {
            Kind::Compare(parts) => parts.len() == 1,
            Kind::Unify(sides) => sides.iter().all(is_leaf),
            Kind::Builtin(_, Builtin::Test(inspection), arguments) => {
                !matches!(inspection, Inspection::Ground | Inspection::IsList)
                    && arguments
                        .iter()
                        .all(|own| own.as_data().is_some_and(is_leaf))
            }
            _ => false,
        };
        let (goals, mut addresses) = (condition.conjuncts(), Vec::new());
        if self.db.is_open || self.db.is_explaining || !goals.iter().all(is_test) {
            return addresses;
        }
        for goal in goals {
            if !addresses.is_empty() {
                self.reserve(goal.span());
            }
            let (question, sides) = match &goal.kind {
                Kind::Compare(parts) => (Question::Compare(parts[0].test), self.sides(&parts[0])),
                Kind::Builtin(_, Builtin::Test(inspection), all) => {
                    let sides = [0, all.len() - 1].map(|at| self.term(all[at].term()));
                    (Question::Inspect(*inspection), sides)
                }
                Kind::Unify(sides) => (Question::Unify, sides.each_ref().map(|own| self.term(own))),
                _ => unreachable!("each goal is a test"),
            };
            let op = Op::Decide {
                question,
                sides,
                yes: 0,
                no: 0,
            };
            addresses.push(self.emit(op, goal.span()));
        }
        addresses
    }

    pub(super) fn negation(&mut self, negation: &Negation, span: Span, context: Context) {
        for &var in &negation.numbers {
            let op = Op::Numeric(self.variable(var).into());
            self.emit(op, span);
        }
        let goal = &negation.goal;
        if !negation.is_double {
            return self.unless(goal, Commit::Negation, &negation.locals, context);
        }
        // A double negation asks whether a goal could hold, and keeps nothing of it.
        let (note, fork) = (self.temporary(), self.reserve(span));
        self.unless(goal, Commit::First, &[], context.fenced(note));
        self.then(goal, note, Commit::First, &[]);
        self.emit(Op::Fail, span);
        self.complete(fork, |otherwise| Op::If { note, otherwise });
    }

    /// `( goal -> fail ; true )`.
    fn unless(&mut self, goal: &Goal, commit: Commit, own: &[usize], context: Context) {
        self.branch(goal, commit, own, context, |compiler| {
            compiler.emit(Op::Fail, goal.span())
        });
    }

    /// Collects a template for each solution, or counts the solutions.
    pub(super) fn collect(&mut self, collection: &Collection, context: Context) {
        let Collection { template, goal, .. } = collection;
        self.require_closed(
            goal.vars().chain(template.iter().flat_map(Term::vars)),
            goal.span(),
        );
        let shortcut = match &goal.kind {
            Kind::Call(call)
                if template.is_none()
                    && call.arguments.iter().all(|own| own.as_data().is_some()) =>
            {
                let arguments = self.operands(&call.arguments, goal.span());
                Some((self.db.callee(call), arguments, self.reserve(goal.span())))
            }
            _ => None,
        };
        let (note, start) = (self.temporary(), self.reserve(goal.span()));
        let is_counted = collection.is_counted || self.db.is_explaining;
        self.goal(goal, context.fenced(note).counted(is_counted));
        let is_count = template.is_none();
        let template = template
            .as_ref()
            .map_or(Cell::ZERO.into(), |own| self.term(own));
        self.emit(Op::Keep { note, template }, goal.span());
        self.complete(start, |done| Op::Collect {
            note,
            is_count,
            done,
        });
        if let Some((procedure, arguments, reserved)) = shortcut {
            self.complete(reserved, |done| Op::CountRows {
                procedure,
                arguments,
                done,
            });
        }
        self.receive(&collection.result);
    }

    pub(super) fn capture(&mut self, goal: &Goal, text: &Term, span: Span, context: Context) {
        self.require_closed(goal.vars(), span);
        let note = self.temporary();
        self.emit(Op::Capture(note), span);
        self.goal(goal, context.fenced(note));
        self.emit(Op::Captured(note), span);
        self.receive(text);
    }

    pub(super) fn limit(&mut self, count: &Term, goal: &Goal, span: Span, context: Context) {
        self.require_closed(goal.vars().chain(count.vars()), span);
        let (note, count) = (self.temporary(), self.term(count));
        self.emit(Op::Limit { note, count }, span);
        self.goal(goal, context.fenced(note).counted(true));
        self.emit(Op::Limited(note), span);
    }

    fn receive(&mut self, result: &Term) {
        let (received, template) = (self.temporary(), self.template(result));
        self.emit(Op::Receive(received), result.span);
        self.unify(received, template, result.span);
        self.emit(Op::Wake, result.span);
    }

    pub(super) fn catch(&mut self, catch: &Catch, context: Context) {
        let span = catch.goal.span();
        self.require_closed(catch.goal.vars(), span);
        let (note, catcher) = (self.temporary(), self.term(&catch.catcher));
        let start = self.reserve(span);
        let inside = Context {
            condition: Some(note),
            is_last: false,
            ..context
        };
        self.goal(&catch.goal, inside);
        self.emit(Op::Uncatch(note), span);
        let exit = self.reserve(span);
        self.complete(start, |handler| Op::Catch {
            note,
            catcher,
            handler,
        });
        self.receive(&catch.catcher);
        self.goal(&catch.recovery, context);
        self.complete(exit, Op::Jump);
    }
}
