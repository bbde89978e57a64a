//! Checks a stored counterexample, which gives only facts: some clause must yield each of them.
//!
//! A loop is checked for all its rounds at once, by eliminating all but the number of the round.

use super::{Judgement, validator};
use crate::budget::{Budget, Stop};
use crate::horn::nonlinear::{self, Solution};
use crate::horn::proof::{Fact, Line, Proof};
use crate::horn::{ClauseId, Operation, PredicateId, Problem};
use crate::logic::{Formula, Linear, Number, Sort, Value, Var};
use crate::smt;
use crate::syntax::{Diagnostic, Span};

enum Flaw {
    /// What is wrong with the fact at this span.
    Malformed(Span, &'static str),
    /// None of these clauses, which have the right predicates, gives the fact at this span.
    Unfounded(Span, Vec<ClauseId>),
    /// Whether one does is beyond us.
    Undecided(Span),
    Stopped(Stop),
}

impl From<Stop> for Flaw {
    fn from(stop: Stop) -> Flaw {
        Flaw::Stopped(stop)
    }
}

/// A fact in the round that is so many after the one being checked.
#[derive(Clone)]
struct Shifted<'a> {
    fact: &'a Fact,
    rounds: Number,
    /// Whether it changes with the round that is being checked.
    moves: bool,
}

/// `whole` is the span of the proof.
pub(super) fn check(
    problem: &Problem,
    proof: &Proof,
    whole: Span,
    budget: &Budget,
) -> Result<Judgement, Stop> {
    Ok(match all_follow(problem, proof, whole, budget) {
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

fn all_follow(problem: &Problem, proof: &Proof, whole: Span, budget: &Budget) -> Result<(), Flaw> {
    let fixed = |fact, rounds| Shifted {
        fact,
        rounds,
        moves: false,
    };
    let moving = |fact, rounds: i64| Shifted {
        fact,
        rounds: rounds.into(),
        moves: true,
    };
    let mut concluded: Vec<Shifted> = Vec::new();
    for line in &proof.lines {
        budget.check()?;
        let conclusion = match line {
            Line::Fact(fact) => {
                follows(
                    problem,
                    &fixed(fact, Number::ZERO),
                    &concluded,
                    None,
                    budget,
                )?;
                fixed(fact, Number::ZERO)
            }
            Line::Loop {
                start,
                rounds,
                facts,
            } => {
                let last = facts
                    .last()
                    .ok_or(Flaw::Malformed(whole, "a loop has no steps"))?;
                if !rounds.is_integer() || !rounds.is_positive() {
                    return Err(Flaw::Malformed(
                        last.span,
                        "a loop needs a positive number of rounds",
                    ));
                }
                let start = concluded.get(*start).ok_or(Flaw::Malformed(
                    last.span,
                    "its loop starts from a later step",
                ))?;
                let (mut first, mut later) = (vec![start.clone()], vec![moving(last, -1)]);
                for fact in facts {
                    follows(problem, &fixed(fact, Number::ZERO), &first, None, budget)?;
                    first.push(fixed(fact, Number::ZERO));
                    if *rounds > Number::ONE {
                        follows(problem, &moving(fact, 0), &later, Some(rounds), budget)?;
                    }
                    later.push(moving(fact, 0));
                }
                fixed(last, rounds - Number::ONE)
            }
        };
        concluded.push(conclusion);
    }
    match concluded.last() {
        Some(last) if last.fact.predicate == PredicateId::GOAL => Ok(()),
        last => Err(Flaw::Malformed(
            last.map_or(whole, |last| last.fact.span),
            "the last step does not conclude `false`",
        )),
    }
}

/// With `rounds`, in every round from 1 to below that.
fn follows(
    problem: &Problem,
    head: &Shifted,
    earlier: &[Shifted],
    rounds: Option<&Number>,
    budget: &Budget,
) -> Result<(), Flaw> {
    let (system, span) = (&problem.system, head.fact.span);
    let premises: Option<Vec<&Shifted>> = head
        .fact
        .premises
        .iter()
        .map(|&premise| earlier.get(premise))
        .collect();
    let premises = premises.ok_or(Flaw::Malformed(span, "a premise is not an earlier step"))?;
    let mut candidates = system.clauses_of(head.fact.predicate).to_vec();
    candidates.retain(|&id| {
        system[id]
            .callees()
            .eq(premises.iter().map(|premise| premise.fact.predicate))
    });
    let (mut covered, mut is_certain) = (Vec::new(), true);
    for &id in &candidates {
        let (clause, origin) = (&system[id], problem.clause(id));
        let round = Var::new(clause.sorts.len(), Sort::Int);
        let mut parts = vec![clause.constraint.clone()];
        for (atom, fact) in clause
            .atoms()
            .zip([head].into_iter().chain(premises.iter().copied()))
        {
            parts.extend(
                atom.arguments
                    .iter()
                    .enumerate()
                    .map(|(position, &var)| fact.pins(position, var, round)),
            );
        }
        let operations: Vec<Operation> = origin.operations().cloned().collect();
        match rounds {
            _ if !origin.is_faithful() => is_certain = false,
            Some(_) if !operations.is_empty() => is_certain = false,
            Some(_) => {
                let possible = smt::eliminate(&Formula::and(parts), |var| var == round, budget)?;
                covered.push(possible.renamed(|_| Var::new(0, Sort::Int)));
            }
            None => match nonlinear::satisfy(Formula::and(parts), &operations, budget)? {
                Solution::Found(values)
                    if validator::satisfies(clause, &values.values(&clause.vars())) =>
                {
                    return Ok(());
                }
                Solution::Impossible => {}
                Solution::Found(_) | Solution::Undecided => is_certain = false,
            },
        }
    }
    if let Some(rounds) = rounds {
        let round = Var::new(0, Sort::Int);
        let range = Formula::and([
            Formula::at_most(1, round),
            Formula::less(round, rounds.clone()),
        ]);
        if smt::implies(&range, &Formula::or(covered), budget)? {
            return Ok(());
        }
    }
    Err(if is_certain {
        Flaw::Unfounded(span, candidates)
    } else {
        Flaw::Undecided(span)
    })
}

impl Shifted<'_> {
    /// That a variable has the value of one of the fact's parameters.
    fn pins(&self, position: usize, var: Var, round: Var) -> Formula {
        let change = &self.fact.changes[position];
        match &self.fact.values[position] {
            Value::Bool(truth) if var.sort() == Sort::Bool => Formula::var(var).with_sign(*truth),
            Value::Number(first) if var.sort() != Sort::Bool => {
                let rounds = if self.moves {
                    Linear::from(round)
                } else {
                    Linear::default()
                } + self.rounds.clone();
                Formula::equal(var, rounds.scaled(change) + first.clone())
            }
            _ => Formula::falsity(),
        }
    }
}
