//! Checking a saved witness against the clauses of a file.

use std::sync::Arc;
use std::time::Duration;

use super::settle::settle;
use super::stored::{self, Flaw};
use crate::budget::{Budget, Stop};
use crate::encode::Refusal;
use crate::encode::smtlib::Script;
use crate::encode::smtlib::witness::{self, Witness};
use crate::engines::check::Rejection;
use crate::engines::{self, Options, Verdict};
use crate::horn::nonlinear::{self, Solution};
use crate::horn::proof::Proof;
use crate::horn::{ClauseId, Invariant, Operation, PredicateId, Problem};
use crate::logic::{Formula, Value};
use crate::syntax::{Diagnostic, SourceId, Sources, Span, smtlib};

#[derive(Clone, Debug)]
pub enum Judgement {
    /// The witness proves that `false` cannot be derived.
    ProvesSafe,
    /// The witness derives `false`.
    ProvesUnsafe,
    Rejected(Diagnostic),
    Undecided(Diagnostic),
}

pub(super) fn smtlib(
    sources: &Sources,
    file: SourceId,
    saved: SourceId,
    budget: &Budget,
) -> Result<Judgement, Refusal> {
    let commands = smtlib::read(sources[file].text(), file)?;
    let items = smtlib::read(sources[saved].text(), saved)?;
    let whole = Span::new(saved, 0..sources[saved].text().len());
    // Lowered first in any case, so that a fault of the file is not blamed on the witness.
    let problem = Script::lower(&commands, budget)?.main_problem()?;
    match Witness::find(&items, whole)? {
        Witness::Counterexample(lines) => Ok(counterexample(
            &problem,
            &witness::proof(lines, &problem, budget)?,
            whole,
            budget,
        )?),
        Witness::Model(model) => {
            let obligations = Script::under_model(&commands, &model, budget)?.main_problem()?;
            Ok(
                match broken(obligations.clone(), |_| Duration::MAX, budget)? {
                    Search::Nothing => Judgement::ProvesSafe,
                    Search::Found(clause, values) => rejection(&obligations, clause, &values),
                    Search::Undecided(_, reason) => Judgement::Undecided(reason),
                },
            )
        }
    }
}

pub(super) fn counterexample(
    problem: &Problem,
    proof: &Proof,
    whole: Span,
    budget: &Budget,
) -> Result<Judgement, Stop> {
    Ok(match stored::proof(problem, proof, whole, budget) {
        Ok(()) => Judgement::ProvesUnsafe,
        Err(Flaw::Stopped(stop)) => return Err(stop),
        Err(Flaw::Malformed(span, what)) => malformed(span, what),
        Err(Flaw::Unfounded(span, clauses)) => {
            unfounded(span, clauses.iter().map(|&id| problem.clause(id).head))
        }
        Err(Flaw::Undecided(span)) => Judgement::Undecided(
            Diagnostic::warning("this step could not be checked")
                .at(span, "its clause is not modelled exactly"),
        ),
    })
}

pub(super) fn malformed(span: Span, what: &str) -> Judgement {
    Judgement::Rejected(Diagnostic::error("this counterexample is not well formed").at(span, what))
}

/// `heads` are those of the clauses that have the step's predicates.
pub(super) fn unfounded(span: Span, heads: impl Iterator<Item = Span>) -> Judgement {
    let error = Diagnostic::error("this step does not follow from its premises")
        .at(span, "no clause gives this");
    Judgement::Rejected(
        heads
            .take(3)
            .fold(error, |error, head| error.at(head, "this clause does not")),
    )
}

pub(super) enum Search {
    Nothing,
    /// A clause for the goal that can fire, with values.
    Found(ClauseId, Vec<Value>),
    /// With the clause, if it is one that could not be decided.
    Undecided(Option<ClauseId>, Diagnostic),
}

/// Looks for an obligation that fails. Each is a clause for the goal, and is undecided if its
/// products take longer than its `patience`.
pub(super) fn broken(
    obligations: Problem,
    patience: impl Fn(ClauseId) -> Duration,
    budget: &Budget,
) -> Result<Search, Stop> {
    let system = &obligations.system;
    let goals = system.clauses_of(PredicateId::GOAL).iter().copied();
    let (mut bare, with_calls): (Vec<ClauseId>, Vec<ClauseId>) =
        goals.partition(|&id| system[id].body.is_empty());
    let nothing = Invariant::from(vec![Formula::falsity(); system.predicate_count()]);
    loop {
        let own = system.with_clauses(bare.iter().map(|&id| system[id].clone()));
        let id = match engines::check::invariant(&own, &nothing, budget) {
            Ok(()) => break,
            Err(Rejection::Stopped(stop)) => return Err(stop),
            Err(Rejection::Clause { clause, .. }) => bare
                .drain(..=clause.0)
                .next_back()
                .expect("it is one of them"),
            Err(other) => return Err(Stop::Failed(other.to_string())),
        };
        // The checker leaves products free, so the values that it found may not be real.
        let (clause, origin) = (&system[id], obligations.clause(id));
        let operations: Vec<Operation> = origin.operations().cloned().collect();
        match nonlinear::satisfy(
            clause.constraint.clone(),
            &operations,
            &budget.within(patience(id)),
        ) {
            Ok(Solution::Impossible) => {}
            Ok(Solution::Found(values)) => {
                return Ok(Search::Found(id, values.values(&clause.vars())));
            }
            Ok(Solution::Undecided) | Err(Stop::Timeout) => {
                budget.check()?;
                let warning = Diagnostic::warning("this clause could not be checked");
                return Ok(Search::Undecided(
                    Some(id),
                    warning.at(origin.span, "it is not linear"),
                ));
            }
            Err(stop) => return Err(stop),
        }
    }
    if with_calls.is_empty() {
        return Ok(Search::Nothing);
    }
    // A witness says nothing of library predicates, so what they need is found again.
    let decision = settle(Arc::new(obligations), &Options::default(), budget);
    budget.check()?;
    Ok(match &decision.outcome.verdict {
        Verdict::Safe(_) => Search::Nothing,
        Verdict::Unknown(reason) => {
            Search::Undecided(None, Diagnostic::warning(reason.to_string()))
        }
        Verdict::Unsafe(derivation) => {
            let last = derivation
                .steps()
                .last()
                .expect("a checked derivation has steps");
            Search::Found(last.clause, last.values.clone())
        }
    })
}

/// Points at a clause that an invariant does not satisfy.
pub(super) fn rejection(obligations: &Problem, clause: ClauseId, values: &[Value]) -> Judgement {
    const MOST_SHOWN: usize = 24;
    let bindings = obligations.bindings(clause, values);
    let mut shown: Vec<String> = bindings
        .iter()
        .take(MOST_SHOWN)
        .map(|binding| binding.to_string())
        .collect();
    shown.extend((bindings.len() > MOST_SHOWN).then(|| "...".into()));
    let label = match shown.is_empty() {
        true => "it fails here".into(),
        false => format!("it fails for {}", shown.join(", ")),
    };
    Judgement::Rejected(
        Diagnostic::error("the invariant does not satisfy this clause")
            .at(obligations.clause(clause).span, label),
    )
}
