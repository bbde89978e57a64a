//! Deciding a Prolog program whose clauses over numbers may allow more than it does.
//!
//! `safe` for the clauses is `safe` for the program. A counterexample is only a candidate, and is
//! replayed on real terms. A false alarm is removed, by a further measure if one rules it out, and
//! otherwise by unfolding the property along it. Under `auto`, a search on real terms and the exact
//! evaluator take turns with all that, in growing slices of time.

use std::sync::Arc;
use std::time::Duration;

use super::evaluate::{Evaluation, Evaluator};
use super::settle::{doubt, is_faithful, settle};
use super::{Basis, Decision};
use crate::budget::{Budget, Stop};
use crate::horn::lower::prolog::{Abstraction, Answer, Concrete, Family, Unfolding};
use crate::horn::{ClauseId, Problem};
use crate::program::Clause;
use crate::syntax::Diagnostic;
use crate::verify::{Engine, Options, Outcome, Reason, Verdict};

/// How many false alarms are removed by unfolding.
const MOST_REMOVALS: usize = 16;
const FIRST_SLICE: Duration = Duration::from_millis(400);
/// What the search and the evaluator get as soon as there is a false alarm.
const GLANCE: Duration = Duration::from_millis(25);
/// Their last slice, if the engines have nothing more to try and there is no time limit.
const LAST_SLICE: Duration = Duration::from_millis(1600);

/// What the evaluator gets after that, if there is a time limit.
const LAST_EVALUATION: Duration = Duration::from_secs(4);

pub struct Decider<'a> {
    abstraction: Abstraction,
    unfolding: Unfolding,
    goals: &'a [Clause],
    evaluator: Evaluator<'a>,
    options: &'a Options,
    refinements: usize,
    /// The measures, the most promising first.
    preference: [Family; 5],
    /// The false alarms that measures have ruled out, and how many others were unfolded.
    measured_away: Vec<Vec<usize>>,
    removals: usize,
    /// Why the last candidate could not be trusted.
    doubt: Option<Diagnostic>,
    /// Which of the three still have something to try.
    engines: bool,
    search: bool,
    evaluation: bool,
}

impl<'a> Decider<'a> {
    pub fn new(
        abstraction: Abstraction,
        goals: &'a [Clause],
        evaluator: Evaluator<'a>,
        options: &'a Options,
    ) -> Self {
        let is_auto = options.engine == Engine::Auto;
        Decider {
            unfolding: Unfolding::none(&abstraction),
            evaluation: is_auto && abstraction.can_be_run(),
            evaluator: evaluator.only_if(abstraction.can_be_run()),
            abstraction,
            goals,
            options,
            refinements: 0,
            preference: Family::ALL,
            measured_away: Vec::new(),
            removals: 0,
            doubt: None,
            engines: true,
            search: is_auto,
        }
    }

    pub fn decide(mut self, budget: &Budget) -> Decision {
        if self.abstraction.is_plain() {
            let decision = settle(self.abstraction.problem.clone(), self.options, budget);
            return self.unless_answered(decision, budget);
        }
        let stop = match self.take_turns(budget) {
            Ok(Some(mut decision)) => {
                decision.tidy(budget);
                return self.unless_answered(decision, budget);
            }
            Ok(None) => None,
            Err(stop) => Some(stop),
        };
        let verdict = Verdict::Unknown(stop.clone().unwrap_or(Stop::Timeout).into());
        let mut decision = self.decision(self.abstraction.problem.clone(), verdict, Basis::Engine);
        match self.doubt {
            Some(doubt) if !self.engines && stop != Some(Stop::Cancelled) => {
                return decision.doubted(doubt);
            }
            doubt => decision
                .warnings
                .extend(doubt.filter(|_| stop != Some(Stop::Cancelled))),
        }
        decision
    }

    /// An invariant speaks of bound terms. A test of an unbound variable can give the interpreter an
    /// answer all the same, and then that answer is the verdict.
    fn unless_answered(&self, decision: Decision, budget: &Budget) -> Decision {
        let is_proved = matches!(decision.outcome.verdict, Verdict::Safe(_))
            && decision.basis != Basis::Evaluation;
        if is_proved
            && self.abstraction.may_miss_answers()
            && let Ok(answer @ Evaluation::Answer(_)) = self
                .evaluator
                .evaluate(self.goals, &budget.within(2 * GLANCE))
        {
            return self
                .evaluator
                .decision(&answer, self.options.engine)
                .unwrap_or(decision);
        }
        decision
    }

    fn take_turns(&mut self, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let mut slice = FIRST_SLICE;
        while self.engines || self.search || self.evaluation {
            if self.engines {
                let has_choices =
                    self.search || self.evaluation || self.abstraction.problem.is_measured();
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
            if let Some(decision) = self.run(left.map_or(share, |left| left.min(share)), budget)? {
                return Ok(Some(decision));
            }
            if !self.engines && left.map_or(slice >= LAST_SLICE, |left| left < share) {
                break;
            }
            // A longer search rarely pays, but a finite program may just be large.
            if !self.engines && slice >= LAST_SLICE {
                return self.evaluate(left.unwrap_or_default().min(LAST_EVALUATION), budget);
            }
            slice = slice.saturating_mul(4);
        }
        Ok(None)
    }

    /// Gives the search and the evaluator a slice each.
    fn run(&mut self, slice: Duration, budget: &Budget) -> Result<Option<Decision>, Stop> {
        match self.look(slice, budget)? {
            None => self.evaluate(slice, budget),
            found => Ok(found),
        }
    }

    fn look(&mut self, slice: Duration, budget: &Budget) -> Result<Option<Decision>, Stop> {
        if self.search {
            match self.derive(None, &budget.within(slice)) {
                Ok(Some(decision)) => return Ok(Some(decision)),
                Err(Stop::Timeout) => budget.check()?,
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                _ => self.search = false,
            }
        }
        Ok(None)
    }

    fn derive(&self, answer: Option<&Answer>, budget: &Budget) -> Result<Option<Decision>, Stop> {
        let mut ask = |goal: &_| self.evaluator.holds(goal, budget);
        let found = self.abstraction.search(answer, &mut ask, budget)?;
        Ok(found.map(|concrete| self.found(&concrete, Basis::Search)))
    }

    fn evaluate(&mut self, slice: Duration, budget: &Budget) -> Result<Option<Decision>, Stop> {
        if self.evaluation {
            match self.evaluator.evaluate(self.goals, &budget.within(slice)) {
                Err(Stop::Timeout) => budget.check()?,
                Err(Stop::Cancelled) => return Err(Stop::Cancelled),
                Err(_) | Ok(Evaluation::Inconclusive) => self.evaluation = false,
                Ok(evaluation) => {
                    // A derivation tells more than an answer, if one is quick to find.
                    let is_modelled = self
                        .abstraction
                        .problem
                        .clauses
                        .iter()
                        .all(|origin| origin.losses.is_empty());
                    let time = if is_modelled {
                        LAST_SLICE
                    } else {
                        FIRST_SLICE / 2
                    };
                    let derived = match &evaluation {
                        Evaluation::Answer(answer) => self
                            .derive(Some(answer), &budget.within(time))
                            .ok()
                            .flatten(),
                        _ => None,
                    };
                    return Ok(derived
                        .or_else(|| self.evaluator.decision(&evaluation, self.options.engine)));
                }
            }
        }
        Ok(None)
    }

    /// Runs the engines until there is a verdict, or a false alarm that cannot be removed.
    fn refine(&mut self, budget: &Budget) -> Result<Option<Decision>, Stop> {
        loop {
            let unfolded = self.abstraction.unfolded(&self.unfolding, budget)?;
            let mut decision = settle(unfolded.problem.clone(), self.options, budget);
            self.refinements += decision.outcome.refinements;
            decision.outcome.refinements = self.refinements;
            let depth = self.unfolding.depth;
            let candidate = match &decision.outcome.verdict {
                Verdict::Unsafe(candidate)
                    if depth > 0 || !is_faithful(&decision.problem, candidate) =>
                {
                    candidate
                }
                Verdict::Unknown(Reason::Stopped(stop)) => {
                    self.doubt = decision.warnings.pop().or(self.doubt.take());
                    return Err(stop.clone());
                }
                _ => {
                    decision.basis = if depth > 0 {
                        Basis::Unfolded(depth)
                    } else {
                        Basis::Engine
                    };
                    return Ok(Some(decision));
                }
            };
            let Some(trace) = unfolded.trace(candidate) else {
                self.doubt = Some(doubt(None));
                return Ok(None);
            };
            let evaluator = &self.evaluator;
            if let Some(concrete) = self.abstraction.replay(
                &trace,
                &mut |goal| evaluator.holds(goal, budget),
                budget,
            )? {
                let mut found = self.found(&concrete, Basis::Engine);
                found.outcome.engine = decision.outcome.engine;
                return Ok(Some(found));
            }
            let is_first = self
                .doubt
                .replace(what_was_lost(&self.abstraction.problem, &trace))
                .is_none();
            let has_loss = trace.iter().any(|&rule| {
                !self
                    .abstraction
                    .problem
                    .clause(ClauseId(rule))
                    .losses
                    .is_empty()
            });
            let glance = if has_loss { Self::run } else { Self::look };
            if is_first && let Some(decision) = glance(self, GLANCE, budget)? {
                return Ok(Some(decision));
            }
            if !self.remove(&trace, budget)? {
                return Ok(None);
            }
            self.refinements += 1;
        }
    }

    /// Makes sure that the engines do not find this false alarm again, if that can be done.
    fn remove(&mut self, trace: &[usize], budget: &Budget) -> Result<bool, Stop> {
        if self.abstraction.problem.is_measured() && self.measure(trace, budget)? {
            return Ok(true);
        }
        self.removals += 1;
        Ok(self.removals <= MOST_REMOVALS
            && self.unfolding.remove(&self.abstraction, trace, budget)?)
    }

    /// Changes to measures that rule out this false alarm too, if any do.
    fn measure(&mut self, trace: &[usize], budget: &Budget) -> Result<bool, Stop> {
        let is_new = self.measured_away.iter().all(|earlier| earlier != trace);
        if !is_new
            || self
                .abstraction
                .with(&Family::ALL, budget)?
                .allows(trace, budget)?
        {
            return Ok(false);
        }
        self.abstraction = self.fewest_measures(
            &[&self.measured_away[..], &[trace.to_vec()]].concat(),
            budget,
        )?;
        self.measured_away.push(trace.to_vec());
        Ok(true)
    }

    /// Measures that rule out the traces. None can be spared, as it would only distract the engines.
    fn fewest_measures(&self, traces: &[Vec<usize>], budget: &Budget) -> Result<Abstraction, Stop> {
        let mut families = Family::ALL.to_vec();
        'families: for &spare in self.preference.iter().rev() {
            let fewer: Vec<Family> = families
                .iter()
                .copied()
                .filter(|&family| family != spare)
                .collect();
            let simpler = self.abstraction.with(&fewer, budget)?;
            for trace in traces.iter().rev() {
                if simpler.allows(trace, budget)? {
                    continue 'families;
                }
            }
            families = fewer;
        }
        self.abstraction.with(&families, budget)
    }

    /// Prefers other measures from now on. Those in use may rule out every false alarm, and still
    /// have no linear invariant.
    fn try_other_measures(&mut self, budget: &Budget) -> Result<(), Stop> {
        if !self.measured_away.is_empty() {
            self.preference
                .sort_by_key(|family| self.abstraction.families.contains(family));
            self.abstraction = self.fewest_measures(&self.measured_away, budget)?;
        }
        Ok(())
    }

    fn found(&self, concrete: &Concrete, basis: Basis) -> Decision {
        let (problem, derivation) = concrete.shown(&self.abstraction);
        self.decision(Arc::new(problem), Verdict::Unsafe(derivation), basis)
    }

    fn decision(&self, problem: Arc<Problem>, verdict: Verdict, basis: Basis) -> Decision {
        let outcome = Outcome {
            verdict,
            engine: self.options.engine,
            refinements: self.refinements,
        };
        Decision::new(problem, outcome, basis)
    }
}

/// What the clauses of a false alarm do not say: a goal if there is one, and else the terms.
fn what_was_lost(problem: &Problem, trace: &[usize]) -> Diagnostic {
    let origins = || trace.iter().map(|&rule| problem.clause(ClauseId(rule)));
    if let Some(loss) = origins().find_map(|origin| origin.losses.first()) {
        return doubt(Some(loss));
    }
    let names = problem.measure_names();
    let kept = match names.split_last() {
        Some((last, [])) => format!("only their {last}"),
        Some((last, others)) => format!("only their {} and {last}", others.join(", ")),
        None => "nothing of them".into(),
    };
    let message = format!(
        "the verdict depends on which elements stand where in lists or terms, and the abstraction keeps {kept}"
    );
    let span = problem.clause(ClauseId(trace[0])).span;
    Diagnostic::warning(message)
        .at(span, "no counterexample was found, but the measures cannot rule one out")
        .with_help("state the property with lengths, sizes, sums or bounds, or limit the terms so that there are finitely many")
}
