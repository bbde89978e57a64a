//! The CEGAR loop: run the engines on the encoding, and refine it by each spurious counterexample.

use super::{Cegar, Confirmed};
use crate::budget::{Budget, Stop};
use crate::check::{Reason, Verdict};
use crate::encode::prolog::{Encoding, Family};
use crate::horn::{ClauseId, Loss, LossKind, PredicateId, Problem, Role};
use crate::prove::linearisation::{self, doubt, is_faithful};
use crate::prove::{Basis, Decision};
use crate::schedule;
use crate::syntax::{Diagnostic, Span};

/// How many false alarms are removed by unfolding.
const MOST_REMOVALS: usize = 16;

impl Cegar<'_> {
    /// Runs the engines until there is a verdict, or a false alarm that cannot be removed.
    pub(super) fn refine(&mut self, budget: &Budget) -> Result<Option<Decision>, Stop> {
        loop {
            let unfolded = self.encoding.unfolded(&self.unfolding, budget)?;
            let mut decision = linearisation::solve(unfolded.problem.clone(), self.options, budget);
            self.refinements += decision.outcome.refinements;
            decision.outcome.refinements = self.refinements;
            let depth = self.unfolding.depth;
            let candidate = match &decision.outcome.verdict {
                Verdict::Unsafe(candidate) => {
                    if depth == 0
                        && is_faithful(&decision.problem, candidate)
                        && let Some(confirmed) = self.with_call(decision.clone(), budget)?
                    {
                        return Ok(Some(confirmed));
                    }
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
            let mut ask = |goal: &_| self.evaluator.interpreter.holds(goal, budget);
            if let Some(concrete) = self.encoding.replay(&trace, &mut ask, budget)? {
                match self.confirm(&self.encoding.answer_of(&concrete), budget)? {
                    Confirmed::Derivation(call) => {
                        let mut found = self.found(&concrete, call, Basis::Engine);
                        found.outcome.engine = decision.outcome.engine;
                        return Ok(Some(found));
                    }
                    Confirmed::Other(None) => {}
                    Confirmed::Other(found) => return Ok(found),
                }
            }
            let is_first = self
                .doubt
                .replace(what_was_lost(&self.encoding.problem, &trace))
                .is_none();
            let has_loss = losses(&self.encoding.problem, &trace).next().is_some();
            let method = if has_loss || self.obstacle.is_some() {
                Self::other_methods
            } else {
                Self::search_terms
            };
            if is_first && let Some(decision) = method(self, schedule::AFTER_FALSE_ALARM, budget)? {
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
        if self.encoding.problem.is_measured() && self.measure(trace, budget)? {
            return Ok(true);
        }
        self.removals += 1;
        Ok(self.removals <= MOST_REMOVALS
            && self.unfolding.remove(&self.encoding, trace, budget)?)
    }

    /// Changes to measures that rule out this false alarm too, if any do.
    fn measure(&mut self, trace: &[usize], budget: &Budget) -> Result<bool, Stop> {
        let is_new = self.measured_away.iter().all(|earlier| earlier != trace);
        if !is_new
            || self
                .encoding
                .with(&Family::ALL, budget)?
                .allows(trace, budget)?
        {
            return Ok(false);
        }
        self.encoding = self.fewest_measures(
            &[&self.measured_away[..], &[trace.to_vec()]].concat(),
            budget,
        )?;
        self.measured_away.push(trace.to_vec());
        Ok(true)
    }

    /// Measures that rule out the traces. None can be spared, as it would only distract the engines.
    fn fewest_measures(&self, traces: &[Vec<usize>], budget: &Budget) -> Result<Encoding, Stop> {
        let mut families = Family::ALL.to_vec();
        'families: for &spare in self.preference.iter().rev() {
            let fewer: Vec<Family> = families
                .iter()
                .copied()
                .filter(|&family| family != spare)
                .collect();
            let simpler = self.encoding.with(&fewer, budget)?;
            for trace in traces.iter().rev() {
                if simpler.allows(trace, budget)? {
                    continue 'families;
                }
            }
            families = fewer;
        }
        self.encoding.with(&families, budget)
    }

    /// Prefers other measures from now on. Those in use may rule out every false alarm, and still
    /// have no linear invariant.
    pub(super) fn try_other_measures(&mut self, budget: &Budget) -> Result<(), Stop> {
        if !self.measured_away.is_empty() {
            self.preference
                .sort_by_key(|family| self.encoding.families.contains(family));
            self.encoding = self.fewest_measures(&self.measured_away, budget)?;
        }
        Ok(())
    }
}

/// What the clauses of a false alarm do not say: a goal if there is one, and else the terms.
fn what_was_lost(problem: &Problem, trace: &[usize]) -> Diagnostic {
    // What is lost of a whole clause follows from what is lost of one goal.
    if let Some((_, loss)) = losses(problem, trace).min_by_key(|(is_whole, _)| *is_whole) {
        return doubt(Some(&loss));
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

/// The losses along a trace, each with whether it is of a whole clause. One in the library's own
/// text is put at the user's goal that leads there.
fn losses(problem: &Problem, trace: &[usize]) -> impl Iterator<Item = (bool, Loss)> {
    let mut callers: Vec<Option<(Span, PredicateId)>> = Vec::new();
    trace.iter().flat_map(move |&rule| {
        let (clause, origin) = (
            &problem.system[ClauseId(rule)],
            problem.clause(ClauseId(rule)),
        );
        let is_library = problem.predicate(clause.head.predicate).role == Role::Library;
        let caller = callers.pop().flatten().filter(|_| is_library);
        let calls = Vec::from_iter(origin.calls.iter().copied().zip(clause.callees()));
        callers.extend(calls.into_iter().rev().map(|call| caller.or(Some(call))));
        origin.losses.iter().map(move |loss| {
            let at_caller = caller.filter(|_| loss.span.source == origin.span.source);
            let at_caller = at_caller.map(|(span, callee)| Loss {
                span,
                kind: LossKind::Goal(format!("`{}`", problem.indicator(callee))),
            });
            (
                loss.span == origin.span,
                at_caller.unwrap_or_else(|| loss.clone()),
            )
        })
    })
}
