//! Compiles the control constructs.

use super::{Compiler, Context};
use crate::eval::code::{Address, Op, Site};
use crate::eval::store::slot;
use crate::program::Value;
use crate::program::core::{Catch, Collection, Commit, Conditional, Goal, Kind, Negation};
use crate::syntax::Span;
use crate::syntax::prolog::Term;

impl Compiler<'_> {
    pub(super) fn disjunction(&mut self, [left, right]: &[Goal; 2], context: Context) {
        let fork = self.reserve(left.span());
        self.goal(left, context);
        self.other_branch(fork, Op::Try, right, context, left.span());
    }

    /// Ends one branch, points `fork` at the other, and compiles that.
    fn other_branch(
        &mut self,
        fork: Address,
        op: impl FnOnce(Address) -> Op,
        goal: &Goal,
        context: Context,
        span: Span,
    ) {
        let exit = self.emit(Op::Proceed, span);
        self.complete(fork, op);
        self.goal(goal, context);
        if !context.is_last {
            self.complete(exit, Op::Jump);
        }
    }

    pub(super) fn conditional(&mut self, choice: &Conditional, context: Context) {
        let (note, span) = (self.note(), choice.condition.span());
        let fork = self.reserve(span);
        self.goal(&choice.condition, context.fenced(note));
        self.then(&choice.condition, note, choice.commit, &choice.locals);
        self.goal(&choice.then, context);
        let op = |otherwise| Op::If { note, otherwise };
        self.other_branch(fork, op, &choice.otherwise, context, span);
    }

    pub(super) fn negation(&mut self, negation: &Negation, span: Span, context: Context) {
        for &var in &negation.numbers {
            self.emit(Op::Numeric(slot(var)), span);
        }
        let goal = &negation.goal;
        if !negation.is_double {
            return self.unless(goal, Commit::Negation, &negation.locals, context);
        }
        // A double negation asks whether a goal could hold, and keeps nothing of it.
        let (note, fork) = (self.note(), self.reserve(span));
        self.unless(goal, Commit::First, &[], context.fenced(note));
        self.then(goal, note, Commit::First, &[]);
        self.emit(Op::Fail, span);
        self.complete(fork, |otherwise| Op::If { note, otherwise });
    }

    /// `( goal -> fail ; true )`.
    fn unless(&mut self, goal: &Goal, commit: Commit, own: &[usize], context: Context) {
        let (note, fork) = (self.note(), self.reserve(goal.span()));
        self.goal(goal, context.fenced(note));
        self.then(goal, note, commit, own);
        self.emit(Op::Fail, goal.span());
        self.complete(fork, |otherwise| Op::If { note, otherwise });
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
                Some((call, self.reserve(goal.span())))
            }
            _ => None,
        };
        let (note, start) = (self.note(), self.reserve(goal.span()));
        let mut inside = context.fenced(note);
        inside.site = Site {
            is_counted: collection.is_counted || self.db.is_explaining,
            ..inside.site
        };
        self.goal(goal, inside);
        let template = template.as_ref().map(|template| self.template(template));
        self.emit(Op::Keep { note, template }, goal.span());
        self.complete(start, |done| Op::Collect { note, done });
        let result = self.receive(&collection.result);
        if let Some((call, reserved)) = shortcut {
            let (procedure, arguments) = (self.db.callee(call), self.arguments(&call.arguments));
            self.complete(reserved, |past| Op::CountRows {
                procedure,
                arguments,
                result,
                past,
            });
        }
    }

    pub(super) fn capture(&mut self, goal: &Goal, text: &Term, span: Span, context: Context) {
        self.require_closed(goal.vars(), span);
        let note = self.note();
        self.emit(Op::Capture(note), span);
        self.goal(goal, context.fenced(note));
        self.emit(Op::Captured(note), span);
        self.receive(text);
    }

    pub(super) fn limit(&mut self, count: &Term, goal: &Goal, span: Span, context: Context) {
        self.require_closed(goal.vars().chain(count.vars()), span);
        let (note, count) = (self.note(), self.template(count));
        self.emit(Op::Limit { note, count }, span);
        self.goal(goal, context.fenced(note));
        self.emit(Op::Limited(note), span);
    }

    fn receive(&mut self, result: &Term) -> Value {
        let template = self.template(result);
        self.emit(Op::Receive(template), result.span);
        template
    }

    pub(super) fn catch(&mut self, catch: &Catch, context: Context) {
        let span = catch.goal.span();
        self.require_closed(catch.goal.vars(), span);
        let (note, _has_exited) = (self.note(), self.note());
        let start = self.reserve(span);
        let inside = Context {
            condition: Some(note),
            is_last: false,
            ..context
        };
        self.goal(&catch.goal, inside);
        self.emit(Op::Uncatch(note), span);
        let exit = self.reserve(span);
        self.complete(start, |handler| Op::Catch { note, handler });
        self.receive(&catch.catcher);
        self.goal(&catch.recovery, context);
        self.complete(exit, Op::Jump);
    }
}
