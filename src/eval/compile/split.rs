//! Aggregates in an open evaluation. One whose goal has open variables is split into cases: an
//! instance has the values of one of the goal's solutions; or it has no solution at all; or it
//! leaves the property's outputs unbound, so that the aggregate ranges over them too.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{Compiler, Context};
use crate::eval::code::Op;
use crate::eval::operand::Operand;
use crate::program::core::{Argument, Goal, Kind, Nested};
use crate::syntax::prolog::Term;

impl Compiler<'_> {
    /// Compiles `whole` if it is an aggregate that may need splitting, and says whether it was.
    pub(super) fn split_aggregate(&mut self, whole: &Goal, context: Context) -> bool {
        let Some((inner, empty)) = (self.db.is_open && self.is_written)
            .then(|| cases(whole))
            .flatten()
        else {
            return false;
        };
        let (span, site) = (whole.span(), context.site);
        let context = Context {
            is_last: false,
            ..context
        };
        let terms = [(); 3].map(|()| self.variables(inner.vars()));
        let (start, first) = (self.reserve(span), self.reserve(span));
        let closure = self.closure_of(inner);
        self.emit(Op::Approximate, span);
        self.emit(Op::Generate { closure, site }, span);
        self.emit(Op::RequireClosed(terms[0]), span);
        self.complete(start, |past| Op::IfClosed {
            terms: terms[1],
            past,
        });
        self.plain_goal(whole, context);
        let mut exits = vec![self.reserve(span)];

        self.complete(first, Op::Try);
        let second = self.reserve(span);
        self.emit(Op::Approximate, span);
        self.plain_goal(&empty, context);
        exits.push(self.reserve(span));

        self.complete(second, Op::Try);
        let closure = self.closure_of(whole);
        self.emit(
            Op::Detach {
                closure,
                terms: terms[2],
                site,
            },
            span,
        );
        exits
            .into_iter()
            .for_each(|exit| self.complete(exit, Op::Jump));
        true
    }

    fn closure_of(&mut self, goal: &Goal) -> Operand {
        let mut parameters: IndexSet<usize> = goal.vars().collect();
        for part in goal.descendants() {
            match &part.kind {
                Kind::Not(negation) => parameters.retain(|var| !negation.locals.contains(var)),
                Kind::If(choice) => parameters.retain(|var| !choice.locals.contains(var)),
                _ => {}
            }
        }
        let closure = self.closure(&nested(goal.clone(), parameters.into_iter().collect()));
        self.build(closure, goal.span())
    }
}

/// The goal of an aggregate, and the same aggregate of a goal that fails.
fn cases(whole: &Goal) -> Option<(&Goal, Goal)> {
    let fail = || Goal {
        kind: Kind::Fail,
        source: Term::atom("fail", whole.span()),
    };
    let (inner, kind) = match &whole.kind {
        Kind::Collect(collection) => {
            let mut empty = collection.clone();
            (empty.goal, empty.template) = (fail(), empty.template.map(|_| fail().source.clone()));
            (&collection.goal, Kind::Collect(empty))
        }
        Kind::Call(call) if call.row.is_some_and(|row| row.is_aggregate()) => {
            let mut arguments = call.arguments.iter().enumerate();
            let (position, inner) = arguments.find_map(|(position, argument)| match argument {
                Argument::Goal(inner) => Some((position, &inner.goal)),
                _ => None,
            })?;
            let mut empty = call.clone();
            empty.arguments[position] = Argument::Goal(Arc::new(nested(fail(), Vec::new())));
            (inner, Kind::Call(empty))
        }
        _ => return None,
    };
    let source = whole.source.clone();
    Some((inner, Goal { kind, source }))
}

fn nested(goal: Goal, parameters: Vec<usize>) -> Nested {
    Nested {
        source: goal.source.clone(),
        hidden: Vec::new(),
        goal,
        parameters,
        is_set: false,
    }
}
