//! Counterexample-guided abstraction refinement (CEGAR), for a Prolog program whose clauses over
//! numbers may allow more than it does.
//!
//! `safe` for the clauses is `safe` for the program. A counterexample is only a candidate: it is
//! replayed on real terms, and unless all is pure, its call is run. A false alarm is removed, by a
//! further measure if one rules it out, and otherwise by unfolding the property along it. Under
//! `auto`, a search on real terms and open evaluation take turns with all that, in growing slices.

mod refinement;

use std::sync::Arc;
use std::time::Duration;

use super::caveats::raised;
use super::conclude::{by_evaluation, qualify};
use super::samples::try_samples;
use super::{Basis, Decision, linearisation, sld};
use crate::budget::{Budget, Stop};
use crate::check::Verdict;
use crate::check::calls::{NamedCall, Trial};
use crate::check::evaluation::{Effort, Evaluation, OpenEvaluator};
use crate::encode::prolog::{Answer, Concrete, Encoding, Family, Unfolding};
use crate::engines::{Algorithm, Options, Outcome};
use crate::horn::{ClauseOrigin, Problem};
use crate::program::{Predicate, Program};
use crate::schedule;
use crate::syntax::Diagnostic;

pub struct Cegar<'a> {
    encoding: Encoding,
    unfolding: Unfolding,
    evaluator: OpenEvaluator<'a>,
    is_replayable: bool,
    options: &'a Options,
    refinements: usize,
    /// The measures, the most promising first.
    preference: [Family; 5],
    /// The false alarms that measures have ruled out, and how many others were unfolded.
    measured_away: Vec<Vec<usize>>,
    removals: usize,
    /// Why the last candidate could not be trusted.
    doubt: Option<Diagnostic>,
    /// What kept the call of a real derivation from succeeding.
    obstacle: Option<Diagnostic>,
    /// Why the evaluation proves nothing.
    gap: Option<Diagnostic>,
    /// Which of the methods still have something to try.
    engines: bool,
    search: bool,
    evaluation: bool,
    samples: bool,
}

enum Confirmed {
    /// A call succeeds with the derivation's values.
    Derivation(NamedCall),
    /// None does, but one may with other values.
    Other(Option<Decision>),
}

impl<'a> Cegar<'a> {
    pub fn new(encoding: Encoding, mut evaluator: OpenEvaluator<'a>, options: &'a Options) -> Self {
        let is_auto = options.engine == Algorithm::Auto;
        // An answer through a cyclic term would race a proof that assumes there is none.
        evaluator.interpreter.has_finite_terms = encoding.may_cycle();
        evaluator.interpreter.is_logical = encoding.is_logical();
        Cegar {
            unfolding: Unfolding::none(&encoding),
            is_replayable: encoding.is_replayable(),
            evaluation: is_auto,
            samples: is_auto,
            evaluator,
            encoding,
            options,
            refinements: 0,
            preference: Family::ALL,
            measured_away: Vec::new(),
            removals: 0,
            doubt: None,
            obstacle: None,
            gap: None,
            engines: true,
            search: is_auto,
        }
    }

    /// `first` is an outcome on the clauses as they were lowered, if an engine has one already.
    pub fn decide(mut self, first: Option<Outcome>, budget: &Budget) -> Decision {
        let stop = match self.find(first, budget) {
            Ok(Some(decision)) => return self.finish(decision, budget),
            Ok(None) => None,
            Err(stop) => Some(stop),
        };
        let verdict = Verdict::Unknown(stop.clone().unwrap_or(Stop::Timeout).into());
        let mut decision = self.decision(self.encoding.problem.clone(), verdict, Basis::Engine);
        if stop == Some(Stop::Cancelled) {
            return decision;
        }
        // Where the clauses and the evaluation give up at one goal, the evaluation has the remedy.
        let is_apart = |doubt: &Diagnostic| {
            self.gap
                .as_ref()
                .is_none_or(|gap| gap.span() != doubt.span())
        };
        let doubt = self.obstacle.or(self.doubt).filter(is_apart);
        let mut reasons = Vec::from_iter(self.gap.into_iter().chain(doubt));
        let last = reasons.pop_if(|_| !self.engines);
        decision.warnings.append(&mut reasons);
        last.into_iter().fold(decision, Decision::doubted)
    }

    fn find(&mut self, first: Option<Outcome>, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let problem = self.encoding.problem.clone();
        let first = match first {
            Some(outcome) => Some(Decision::new(problem, outcome, Basis::Engine)),
            None if self.encoding.is_plain() && self.encoding.is_logical() => {
                Some(linearisation::solve(problem, self.options, budget))
            }
            None => None,
        };
        if let Some(decision) = first {
            // It is the only counterexample so far, so its call is worth a long wait.
            let patience = std::mem::replace(
                &mut self.evaluator.interpreter.patience,
                schedule::LAST_EVALUATION,
            );
            if let Some(decision) = self.with_call(decision, budget)? {
                return Ok(Some(decision));
            }
            self.evaluator.interpreter.patience = patience;
        }
        let mut found = self.take_turns(budget)?;
        found.iter_mut().for_each(|decision| decision.tidy(budget));
        Ok(found)
    }

    /// Adds to `safe` what it assumes, and the errors that calls raise.
    fn finish(mut self, mut decision: Decision, budget: &Budget) -> Decision {
        if !matches!(decision.outcome.verdict, Verdict::Safe(_)) {
            return decision;
        }
        if decision.basis != Basis::Evaluation && !self.is_replayable {
            match self
                .evaluator
                .evaluate(None, probe(self.evaluator.interpreter.program()), budget)
            {
                Ok(answer @ Evaluation::Answer(..)) => {
                    let mut found = self.evaluated(answer).unwrap_or(decision);
                    found.warnings.push(Diagnostic::warning(
                        "a proof was found although a call succeeds, which is a bug in Hornfels",
                    ));
                    return found;
                }
                Ok(Evaluation::NoAnswer) => {}
                _ if self.evaluator.errors.is_empty() => {
                    decision.warnings.extend(self.encoding.possible_errors())
                }
                _ => {}
            }
        }
        qualify(&mut decision, &self.evaluator, Some(&self.encoding));
        decision
    }

    /// An engine's decision, if it is no counterexample, or one whose call succeeds.
    fn with_call(
        &mut self,
        mut decision: Decision,
        budget: &Budget,
    ) -> Result<Option<Decision>, Stop> {
        let Verdict::Unsafe(derivation) = &decision.outcome.verdict else {
            return Ok(Some(decision));
        };
        let last = derivation
            .steps()
            .last()
            .expect("a checked derivation has steps");
        let answer = self.encoding.answer_in(last, budget);
        Ok(match self.confirm(&answer, budget)? {
            Confirmed::Derivation(call) => {
                decision.call = Some(call);
                Some(decision)
            }
            Confirmed::Other(other) => other,
        })
    }

    /// Runs the calls that have the values of a derivation.
    fn confirm(&mut self, answer: &Answer, budget: &Budget) -> Result<Confirmed, Stop> {
        let interpreter = &self.evaluator.interpreter;
        let warning = match interpreter.try_calls(answer, self.is_replayable, budget)? {
            Trial::Succeeds(call, _, true) => return Ok(Confirmed::Derivation(call)),
            Trial::Succeeds(call, other, false) => {
                let found = Evaluation::Answer(call, other);
                return Ok(Confirmed::Other(self.evaluated(found)));
            }
            Trial::Fails(None) => None,
            Trial::Fails(Some((call, error))) => {
                let lead = format!("the call `{call}` has a derivation, but raises an error first");
                Some(raised(&lead, error))
            }
            Trial::Undecided => Some(
                Diagnostic::warning(
                    "a derivation was found, but its call did not end in the interpreter",
                )
                .at(answer.property, "")
                .with_help("bound the recursion that it runs into, so that it ends"),
            ),
        };
        self.obstacle = warning.or(self.obstacle.take());
        Ok(Confirmed::Other(None))
    }

    fn take_turns(&mut self, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let mut slice = schedule::FIRST_SLICE;
        while self.engines || self.search || self.evaluation || self.samples {
            let patience = &mut self.evaluator.interpreter.patience;
            *patience = (*patience).max(slice / 2);
            if self.engines {
                let has_choices =
                    self.search || self.evaluation || self.encoding.problem.is_measured();
                let time = if has_choices { slice } else { Duration::MAX };
                match self.refine(&budget.within(time)) {
                    Ok(Some(decision)) => return Ok(Some(decision)),
                    Ok(None) => self.engines = false,
                    Err(Stop::Timeout) => {
                        budget.check()?;
                        self.try_other_measures(budget)?;
                    }
                    Err(Stop::Failed(reason)) => {
                        self.engines = false;
                        self.doubt.get_or_insert(Diagnostic::warning(reason));
                    }
                    Err(stop) => return Err(stop),
                }
            }
            // Some time is kept back, to say why there is no verdict.
            let share = if self.engines { slice / 4 } else { slice / 2 };
            let left = budget.remaining().map(|left| left * 2 / 5);
            if let Some(decision) =
                self.other_methods(left.map_or(share, |left| left.min(share)), budget)?
            {
                return Ok(Some(decision));
            }
            if !self.engines && left.map_or(slice >= schedule::LAST_SLICE, |left| left < share) {
                break;
            }
            // A longer search rarely pays, but a finite program may just be large.
            if !self.engines && slice >= schedule::LAST_SLICE {
                return self.evaluate(
                    left.unwrap_or_default().min(schedule::LAST_EVALUATION),
                    budget,
                );
            }
            slice = slice.saturating_mul(4);
        }
        Ok(None)
    }

    /// Gives each method but the engines a slice.
    fn other_methods(
        &mut self,
        slice: Duration,
        budget: &Budget,
    ) -> Result<Option<Decision>, Stop> {
        for method in [Self::search_terms, Self::evaluate, Self::sample] {
            if let Some(decision) = method(self, slice, budget)? {
                return Ok(Some(decision));
            }
        }
        Ok(None)
    }

    /// Once the evaluation or the engines have given up.
    fn sample(&mut self, slice: Duration, budget: &Budget) -> Result<Option<Decision>, Stop> {
        if self.samples && !(self.evaluation && self.engines) {
            match budget.attempt(slice, |budget| {
                try_samples(&self.evaluator.interpreter, budget)
            })? {
                Some(Some(found)) => {
                    return Ok(self.evaluated(found));
                }
                outcome => self.samples = outcome.is_none(),
            }
        }
        Ok(None)
    }

    fn search_terms(&mut self, slice: Duration, budget: &Budget) -> Result<Option<Decision>, Stop> {
        if self.search {
            match self.derive(&budget.within(slice)) {
                Ok(Some(decision)) => return Ok(Some(decision)),
                Err(Stop::Timeout) => budget.check()?,
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                _ => self.search = false,
            }
        }
        Ok(None)
    }

    /// Searches for a derivation whose call succeeds.
    fn derive(&mut self, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let (interpreter, mut named) = (&self.evaluator.interpreter, None);
        let mut accept = |concrete: &Concrete| {
            let answer = self.encoding.answer_of(concrete);
            if let Trial::Succeeds(call, answer, agrees) =
                interpreter.try_calls(&answer, self.is_replayable, budget)?
            {
                named = Some((call, answer, agrees));
            }
            Ok(named.is_some())
        };
        let found = sld::search(&self.encoding, interpreter, None, &mut accept, budget)?;
        Ok(found
            .zip(named)
            .and_then(|(concrete, (call, answer, agrees))| match agrees {
                true => Some(self.found(&concrete, call, Basis::Search)),
                false => self.evaluated(Evaluation::Answer(call, answer)),
            }))
    }

    fn evaluate(&mut self, slice: Duration, budget: &Budget) -> Result<Option<Decision>, Stop> {
        if !self.evaluation {
            return Ok(None);
        }
        match self.evaluator.evaluate(None, slice.into(), budget) {
            Err(Stop::Timeout) => budget.check()?,
            Err(Stop::Cancelled) => return Err(Stop::Cancelled),
            Err(_) => self.evaluation = false,
            Ok(Evaluation::Inconclusive(reason)) => (self.evaluation, self.gap) = (false, reason),
            Ok(Evaluation::Answer(call, answer))
                if let Some(concrete) = self.derivation_of(&answer, budget) =>
            {
                return Ok(Some(self.found(&concrete, call, Basis::Search)));
            }
            Ok(Evaluation::Answer(..)) if let Some(found) = self.unrolled(budget) => {
                return Ok(Some(found));
            }
            Ok(evaluation) => return Ok(self.evaluated(evaluation)),
        }
        Ok(None)
    }

    /// A derivation tells more than an answer, if one is quick to find.
    fn derivation_of(&self, answer: &Answer, budget: &Budget) -> Option<Concrete> {
        let origins = &self.encoding.problem.clauses;
        let is_modelled = origins.iter().all(|origin| origin.losses.is_empty());
        let budget = &budget.within(
            if is_modelled {
                schedule::LAST_SLICE
            } else {
                schedule::FIRST_SLICE / 2
            }
            .min(budget.share(2)),
        );
        let (interpreter, any) = (&self.evaluator.interpreter, &mut |_: &Concrete| Ok(true));
        sld::search(&self.encoding, interpreter, Some(answer), any, budget).ok()?
    }

    /// Where the derivation is too long for that search, unrolling may still find one.
    fn unrolled(&mut self, budget: &Budget) -> Option<Decision> {
        let problem = Arc::clone(&self.encoding.problem);
        if !problem.clauses.iter().all(ClauseOrigin::is_exact) {
            return None;
        }
        let options = Options {
            engine: Algorithm::Bmc,
            ..self.options.clone()
        };
        let budget = &budget.within(schedule::LAST_SLICE.min(budget.share(2)));
        let found = linearisation::solve(problem, &options, budget);
        let is_unsafe = matches!(found.outcome.verdict, Verdict::Unsafe(_));
        self.with_call(is_unsafe.then_some(found)?, budget).ok()?
    }

    fn evaluated(&self, evaluation: Evaluation) -> Option<Decision> {
        by_evaluation(&self.evaluator, evaluation, self.options.engine)
    }

    fn found(&self, concrete: &Concrete, call: NamedCall, basis: Basis) -> Decision {
        let (problem, derivation) = concrete.as_problem(&self.encoding);
        Decision {
            call: Some(call),
            hidden_values: self.encoding.hidden_values(concrete),
            ..self.decision(Arc::new(problem), Verdict::Unsafe(derivation), basis)
        }
    }

    fn decision(&self, problem: Arc<Problem>, verdict: Verdict, basis: Basis) -> Decision {
        let outcome = Outcome::new(verdict, self.options.engine, self.refinements);
        Decision::new(problem, outcome, basis)
    }
}

/// What the evaluator gets after a proof, to see whether calls raise errors: enough to read each
/// fact a few times.
fn probe(program: &Program) -> Effort {
    let clauses: usize = program.predicates().map(Predicate::clause_count).sum();
    Effort {
        time: schedule::EVALUATION,
        steps: 1_000 + 40 * clauses as u64,
    }
}
