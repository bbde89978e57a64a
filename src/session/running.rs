//! Running goals as a script or a prompt does: with their output, their `halt` and their changes to
//! the program.

use std::sync::Arc;

use super::querying::failure_to_error;
use super::{Answer, Error, Internals, Message, Session};
use crate::budget::Stop;
use crate::eval::{Event, Failure, Stream};
use crate::program::{Directive, DirectiveKind};
use crate::syntax::{Diagnostic, Source};

/// A goal for [`Session::run`]. Two are equal if they are the same piece of the same text.
#[derive(Clone, Debug)]
pub struct Goal {
    directive: Directive,
    source: Arc<Source>,
    /// Whether what it asserts is the user's to save. A directive would assert it again.
    is_typed: bool,
}

/// Is told what a goal or an SMT-LIB script does, as it does it.
pub trait Listener {
    /// A goal with these variables is about to run.
    fn start(&mut self, _variables: &[&str]) {}

    /// `is_last` where it is already known that no other answer follows.
    fn answer(&mut self, _answer: &Answer, _is_last: bool) -> Reply {
        Reply::More
    }

    /// Text has been written.
    fn output(&mut self, _stream: Stream, _text: &str) {}

    /// Something looks wrong.
    fn warnings(&mut self, _warnings: &[Message]) {}
}

/// Whether a [`Listener`] wants another answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// It does.
    More,
    /// It does, and the time limit starts again: a person has been reading.
    MoreAfresh,
    /// It does not.
    Enough,
}

/// How a goal ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It has no more answers.
    Exhausted,
    /// The listener had had enough.
    Left,
    /// It called `halt` with this status.
    Halted(i32),
}

impl Goal {
    /// How it was written. One from [`Session::read_goal`] is a query.
    pub fn kind(&self) -> DirectiveKind {
        self.directive.kind
    }
}

impl PartialEq for Goal {
    fn eq(&self, other: &Goal) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
            && self.directive.goal.span == other.directive.goal.span
    }
}

impl Session {
    /// The goals that the program's text holds, in the order in which a script runs them.
    pub fn directives(&self) -> Vec<Goal> {
        let all = self.workspace.program.directives_in_order();
        all.into_iter().map(|own| self.goal(own, false)).collect()
    }

    /// Reads a goal, with or without its full stop.
    pub fn read_goal(&mut self, text: &str) -> Result<Goal, Error> {
        let goal = self.work(|workspace, _| workspace.read_goal(text))?;
        let kind = DirectiveKind::Query;
        Ok(self.goal(Directive { goal, kind }, true))
    }

    /// Gives a script its arguments.
    pub fn set_arguments(&mut self, arguments: &[String]) {
        self.arguments = arguments.into();
    }

    /// Runs a goal of this session. What it asserts and retracts takes effect when it has ended.
    pub fn run(&mut self, goal: &Goal, listener: &mut dyn Listener) -> Result<Ending, Error> {
        let Directive { goal: clause, kind } = &goal.directive;
        let (settings, sources) = (self.settings_for(clause), &self.workspace.sources);
        if !sources.has(clause.span.source, &goal.source) {
            return Err(self.error(Diagnostic::error("this goal belongs to another session")));
        }
        let program = &self.workspace.program;
        let evaluator = self
            .evaluator
            .get(program, self.revision, &mut self.warnings);
        listener.warnings(&Message::all(std::mem::take(&mut self.warnings), sources));
        let mut solutions = evaluator.solve(clause, settings, &self.limits.budget());
        listener.start(&Vec::from_iter(
            solutions.names().iter().map(|name| &**name),
        ));
        let (mut edits, mut has_answer) = (Vec::new(), false);
        let ending = loop {
            match solutions.next() {
                None => break Ending::Exhausted,
                Some(Err(Failure::Stopped(Stop::Memory))) => {
                    // What it has built would count against the next goal.
                    drop(solutions);
                    self.evaluator = Default::default();
                    return Err(Stop::Memory.into());
                }
                Some(Err(failure)) => break Ending::Halted(failure_to_error(failure, sources)?),
                Some(Ok(Event::Output(stream, text))) => listener.output(stream, &text),
                Some(Ok(Event::Warning(own))) => {
                    listener.warnings(&Message::all(vec![own], sources))
                }
                Some(Ok(Event::Raised(_) | Event::Uncovered(_))) => {}
                Some(Ok(Event::Edit(change, clause))) => edits.push((change, clause)),
                Some(Ok(Event::Solution(solution))) => {
                    let operators = program.operators().clone();
                    has_answer = true;
                    match listener.answer(
                        &Answer {
                            solution,
                            operators,
                        },
                        solutions.is_finished(),
                    ) {
                        Reply::More => {}
                        Reply::MoreAfresh => solutions.set_budget(self.limits.budget()),
                        Reply::Enough => break Ending::Left,
                    }
                }
            }
        };
        drop(solutions);
        if ending == Ending::Exhausted && !has_answer && *kind != DirectiveKind::Query {
            let failed = Diagnostic::warning("this goal failed").at(clause.span, "");
            listener.warnings(&Message::all(vec![failed], sources));
        }
        if !edits.is_empty() {
            let (mut program, budget) = (program.clone(), self.budget());
            let steps = program.apply(&edits, goal.is_typed, &mut self.workspace.sources, &budget);
            let steps = steps.map_err(|refusal| self.error(refusal))?;
            self.workspace.steps.extend(steps);
            self.replace_program(program);
        }
        Ok(ending)
    }

    fn goal(&self, directive: Directive, is_typed: bool) -> Goal {
        let source = self.workspace.sources.shared(directive.goal.span.source);
        Goal {
            directive,
            source,
            is_typed,
        }
    }
}
