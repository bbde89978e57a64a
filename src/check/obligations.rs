//! The proof obligations of a saved invariant: the clauses, with it in place of their predicates.

use std::time::Duration;

use super::validator::{self, Rejection};
use super::{Judgement, Prover, Verdict};
use crate::budget::{Budget, Stop};
use crate::horn::nonlinear::{self, Solution};
use crate::horn::{ClauseId, Invariant, Operation, PredicateId, Problem};
use crate::logic::{Formula, Value};
use crate::syntax::Diagnostic;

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
    prover: Prover,
    budget: &Budget,
) -> Result<Search, Stop> {
    let system = &obligations.system;
    let goals = system.clauses_of(PredicateId::GOAL).iter().copied();
    let (mut bare, with_calls): (Vec<ClauseId>, Vec<ClauseId>) =
        goals.partition(|&id| system[id].body.is_empty());
    let nothing = Invariant::from(vec![Formula::falsity(); system.predicate_count()]);
    loop {
        let own = system.with_clauses(bare.iter().map(|&id| system[id].clone()));
        let id = match validator::invariant(&own, &nothing, budget) {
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
    let verdict = prover(obligations, budget);
    budget.check()?;
    Ok(match &verdict {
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
