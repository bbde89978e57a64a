//! Running goals for the shell and the REPL, which also see output, warnings and `halt`, and whose
//! goals may change the program.

use std::sync::Arc;

use super::querying::failure_to_error;
use super::{Error, Session};
use crate::budget::Stop;
use crate::eval::{Event, Explanation, Failure, Settings, Solution, Stream, explain};
use crate::program::{Change, Clause, Directive, DirectiveKind};
use crate::syntax::prolog::{Name, Operators, Term};
use crate::syntax::{Diagnostic, Sources};

/// Is told what a goal does, as it does it.
pub trait Listener {
    fn start(&mut self, _variables: &[Name]) {}

    /// `is_last` where it is already known that no other follows.
    fn answer(&mut self, solution: &Solution, operators: &Operators, is_last: bool) -> Reply;

    fn output(&mut self, stream: Stream, text: &str);

    fn warnings(&mut self, sources: &Sources, warnings: &[Diagnostic]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    More,
    /// More, and the time limit starts again: a person has been reading.
    MoreAfresh,
    Enough,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Exhausted,
    /// The listener had had enough.
    Left,
    Halted(i32),
}

#[derive(Clone, Debug, Default)]
pub struct Running {
    /// A script's arguments.
    pub arguments: Arc<[String]>,

    /// Whether what the goal asserts is the user's to save. A directive would assert it again.
    pub keeps_edits: bool,
}

#[doc(hidden)]
impl Session {
    pub fn run_goal(
        &mut self,
        goal: &Clause,
        running: &Running,
        listener: &mut dyn Listener,
    ) -> Result<Ending, Error> {
        let mut settings: Settings = self.settings_for(goal);
        settings.arguments = Arc::clone(&running.arguments);
        let (budget, limits, time) = (self.budget(), self.limits.clone(), self.time_limit);
        let engine = self
            .evaluator
            .engine(&self.program, self.revision, &mut self.warnings);
        listener.warnings(&self.sources, &std::mem::take(&mut self.warnings));
        let (mut solutions, mut edits) = (engine.solve(goal, settings, &budget), Vec::new());
        listener.start(solutions.names());
        let ending = loop {
            match solutions.next() {
                None => break Ending::Exhausted,
                Some(Err(Failure::Stopped(Stop::Memory))) => {
                    // What it has built would count against the next goal.
                    drop(solutions);
                    self.evaluator = Default::default();
                    return Err(Stop::Memory.into());
                }
                Some(Err(failure)) => {
                    break Ending::Halted(failure_to_error(failure, &self.sources)?);
                }
                Some(Ok(Event::Output(stream, text))) => listener.output(stream, &text),
                Some(Ok(Event::Warning(warning))) => listener.warnings(&self.sources, &[warning]),
                Some(Ok(Event::Raised(_) | Event::Uncovered(_))) => {}
                Some(Ok(Event::Edit(change, clause))) => edits.push((change, clause)),
                Some(Ok(Event::Solution(solution))) => match listener.answer(
                    &solution,
                    self.program.operators(),
                    solutions.is_finished(),
                ) {
                    Reply::More => {}
                    Reply::MoreAfresh => solutions.set_budget(
                        time.map_or_else(|| limits.clone(), |time| limits.within(time)),
                    ),
                    Reply::Enough => break Ending::Left,
                },
            }
        };
        drop(solutions);
        self.apply_edits(&edits, running.keeps_edits)?;
        Ok(ending)
    }

    /// The derivation of a goal's first answer, or how far each clause got with it.
    pub fn why(&mut self, text: &str) -> Result<Explanation, Error> {
        let goal = self.read_goal(text)?;
        explain(
            &self.program,
            &goal,
            self.settings_for(&goal),
            &self.budget(),
        )
        .map_err(|failure| {
            let halted = |_| self.error(vec![Diagnostic::error("the goal called `halt`")]);
            failure_to_error(failure, &self.sources).map_or_else(|error| error, halted)
        })
    }

    fn apply_edits(&mut self, edits: &[(Change, Term)], is_kept: bool) -> Result<(), Error> {
        if !edits.is_empty() {
            let (mut program, budget) = (self.program.clone(), self.budget());
            let steps = program.apply(edits, is_kept, &mut self.sources, &budget);
            let steps = steps.map_err(|errors| {
                budget
                    .check()
                    .map_or_else(Error::from, |()| self.error(errors))
            })?;
            self.steps.extend(steps);
            self.replace_program(program);
        }
        Ok(())
    }
}

/// Directives as they stand, and then those that wait for the files to be loaded.
pub fn in_order(directives: impl Iterator<Item = Directive>) -> Vec<Directive> {
    let mut directives: Vec<Directive> = directives.collect();
    directives.sort_by_key(|directive| {
        (
            directive.kind == DirectiveKind::Main,
            directive.kind == DirectiveKind::Initialization,
        )
    });
    directives
}
