//! Deciding properties by open evaluation, whose answers include those of every call. Each answer
//! is only a candidate, until one of its calls has been run. If all fail, and the evaluation ends
//! with nothing left uncovered, no call succeeds.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use super::calls::{Interpreter, NamedCall, Trial, agree, instance};
use crate::budget::{Budget, Stop};
use crate::encode::prolog::{Answer, fresh_constant, substituted};
use crate::eval::{Evaluator, Event, Failure};
use crate::program::core::{Property, Role};
use crate::syntax::prolog::Term;
use crate::syntax::{Diagnostic, Span};

/// How many answers are tried that stand for many calls, and that none of those tried confirms.
const MOST_DOUBTFUL: usize = 24;
const MOST_ERRORS: usize = 3;

pub enum Evaluation {
    Answer(NamedCall, Answer),
    NoAnswer,
    /// With the reason, where it has a source location.
    Inconclusive(Option<Diagnostic>),
}

/// How much an evaluation may take.
#[derive(Clone, Copy)]
pub struct Effort {
    pub time: Duration,
    pub steps: u64,
}

pub struct OpenEvaluator<'a> {
    pub interpreter: Interpreter<'a>,
    /// The errors that calls have been found to raise.
    pub errors: Vec<Diagnostic>,
    evaluator: RefCell<Option<Evaluator>>,
}

impl From<Duration> for Effort {
    fn from(time: Duration) -> Effort {
        Effort {
            time,
            steps: u64::MAX,
        }
    }
}

impl<'a> OpenEvaluator<'a> {
    pub fn new(interpreter: Interpreter<'a>) -> Self {
        OpenEvaluator {
            interpreter,
            errors: Vec::new(),
            evaluator: RefCell::default(),
        }
    }

    /// Looks for a call of any property that succeeds, with the `wanted` values if there are any.
    /// Each property gets its share of the effort. If that does not reach, it is a timeout.
    pub fn evaluate(
        &mut self,
        wanted: Option<&Answer>,
        effort: Effort,
        budget: &Budget,
    ) -> Result<Evaluation, Stop> {
        let all = self.interpreter.subject.properties.iter();
        let properties: Vec<&Property> = all
            .filter(|own| wanted.is_none_or(|answer| answer.property == own.source.span))
            .collect();
        let (limit, mut outcome) = (budget.within(effort.time), Ok(Evaluation::NoAnswer));
        for (done, property) in properties.iter().enumerate() {
            let own = limit.within(limit.share(properties.len() - done));
            match self.search(property, wanted, effort.steps, &own, budget) {
                Ok(Evaluation::NoAnswer) => {}
                Ok(Evaluation::Inconclusive(_)) if outcome.is_err() => {}
                Ok(answer @ Evaluation::Answer(..)) => return Ok(answer),
                other => {
                    budget.check()?;
                    outcome = other;
                }
            }
        }
        outcome
    }

    /// The open run is limited by `limit`, and the calls that it proposes by `budget`.
    fn search(
        &mut self,
        property: &Property,
        wanted: Option<&Answer>,
        steps: u64,
        limit: &Budget,
        budget: &Budget,
    ) -> Result<Evaluation, Stop> {
        let (subject, started) = (self.interpreter.subject, Instant::now());
        let mut evaluator = self.evaluator.borrow_mut();
        let evaluator = evaluator.get_or_insert_with(|| Evaluator::open(subject.core.program));
        let mut settings = self.interpreter.settings(subject.numbers, steps);
        let roles = property
            .parameters()
            .map(|var| property.roles[var])
            .enumerate();
        settings.inputs = roles
            .filter(|(_, role)| *role == Role::Input)
            .map(|(position, _)| position)
            .collect();
        let (mut gap, mut doubtful) = (None, 0);
        let mut note = |error: Diagnostic| {
            if self.errors.len() < MOST_ERRORS
                && self
                    .errors
                    .iter()
                    .all(|own| own.span() != error.span() && own.message != error.message)
            {
                self.errors.push(error);
            }
        };
        for event in evaluator.solve_core(property.clause.clone(), settings, limit) {
            let solution = match event {
                Ok(Event::Solution(solution)) => solution,
                Ok(Event::Raised(error)) => {
                    note(error);
                    continue;
                }
                Ok(Event::Uncovered(reason)) => {
                    gap.get_or_insert(reason);
                    continue;
                }
                Ok(Event::Output(..) | Event::Warning(_) | Event::Edit(..)) => continue,
                Err(Failure::Error(error)) => {
                    note(error.clone());
                    return Ok(Evaluation::Inconclusive(Some(error.into_warning())));
                }
                Err(Failure::Halted(_) | Failure::Stopped(Stop::Failed(_))) => {
                    return Ok(Evaluation::Inconclusive(None));
                }
                Err(Failure::Stopped(stop)) => return Err(stop),
            };
            limit.check()?;
            let candidate = |values: Vec<Term>| Answer {
                property: property.source.span,
                values: property.parameters().zip(values).collect(),
            };
            if wanted.is_some_and(|wanted| !agree(wanted, &candidate(solution.values.clone()))) {
                continue;
            }
            let mut is_refuted = solution.constraints.is_empty()
                && solution
                    .values
                    .iter()
                    .all(|value| value.vars().next().is_none());
            // A call may take as long as it took to find.
            let patience = &mut self.interpreter.patience;
            *patience = (*patience).max(4 * started.elapsed());
            let instances = instance(subject, &solution, limit)?
                .into_iter()
                .flat_map(fillings);
            for mut answer in instances.map(candidate) {
                let stated = wanted.iter().flat_map(|wanted| &wanted.values);
                answer.values.extend(
                    stated
                        .filter(|(_, value)| value.vars().next().is_none())
                        .cloned(),
                );
                match self.interpreter.try_calls(&answer, false, budget)? {
                    Trial::Succeeds(call, answer, agrees) if agrees || wanted.is_none() => {
                        return Ok(Evaluation::Answer(call, answer));
                    }
                    Trial::Fails(error) if is_refuted => {
                        error.into_iter().for_each(|(_, error)| note(error))
                    }
                    _ => is_refuted = false,
                }
            }
            doubtful += usize::from(!is_refuted);
            if doubtful > MOST_DOUBTFUL {
                break;
            }
        }
        Ok(match gap {
            None if doubtful == 0 => Evaluation::NoAnswer,
            gap => Evaluation::Inconclusive(gap),
        })
    }
}

/// Ground instances of some values: with different atoms for their variables, with 0, and with `[]`.
pub(super) fn fillings(values: Vec<Term>) -> Vec<Vec<Term>> {
    let fillers: [fn(usize, Span) -> Term; 3] = [
        |var, span| Term::atom(fresh_constant(var), span),
        |_, span| Term::number(0.into(), span),
        |_, span| Term::atom("[]", span),
    ];
    let mut filled = Vec::from_iter(fillers.map(|mut filler| {
        Vec::from_iter(values.iter().map(|value| substituted(value, &mut filler)))
    }));
    filled.dedup();
    filled
}
