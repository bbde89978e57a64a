//! A real counterexample in the user's terms: facts, variable values, and the checks that held.

use std::sync::Arc;

use super::checks::{Check, checks};
use super::steps::{NumberedStep, Steps, Stretch, whole};
use crate::check::Verdict;
use crate::encode::print::Binding;
use crate::horn::{Layout, Named, PredicateId, Problem, Role, Step};
use crate::logic::{Number, Value};
use crate::prove::Decision;
use crate::syntax::{Sources, Span};

pub struct Counterexample {
    problem: Arc<Problem>,
    steps: Steps,
    stretches: Vec<Stretch>,
}

/// One use of a source clause.
pub struct TraceStep {
    pub number: Number,
    /// What it concludes: `fib(5, 8)`.
    pub fact: String,
    pub clause: Span,
    pub head: Span,
    pub premises: Vec<Premise>,
    /// The clause's variables, with their values.
    pub bindings: Vec<Binding>,
    /// The clause's constraints, with values in place of variables: `9 > 6`.
    pub checks: Vec<Check>,
}

pub struct Premise {
    pub call: Span,
    pub fact: String,
    /// Nothing for a fact of the library, whose workings are not shown.
    pub step: Option<Number>,
}

/// What each round of a loop adds to a variable.
pub struct Change {
    pub variable: String,
    pub amount: Number,
}

impl Counterexample {
    /// The counterexample behind a verdict of `unsafe`.
    pub fn of(decision: &Decision) -> Option<Counterexample> {
        let Verdict::Unsafe(derivation) = &decision.outcome.verdict else {
            return None;
        };
        let problem = Arc::clone(&decision.problem);
        let in_library = |step: &Step| {
            let head = problem.system[step.clause].head.predicate;
            problem.predicate(head).role == Role::Library
        };
        let steps = Steps::new(&problem.system, derivation, in_library);
        Some(Counterexample {
            stretches: steps.stretches(&problem.system, |id| problem.clause(id).span),
            problem,
            steps,
        })
    }

    pub fn length(&self) -> Number {
        self.steps.count()
    }

    /// All the steps in order, with loops folded.
    pub fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    /// The index in [`Self::stretches`] of the one that holds a step.
    pub fn stretch_of(&self, number: &Number) -> usize {
        self.stretches.partition_point(|s| s.first <= *number) - 1
    }

    /// `number` must be between 1 and the length.
    pub fn step(&self, number: &Number, sources: &Sources) -> TraceStep {
        let step = self.steps.get(number);
        let problem = &*self.problem;
        let (clause, origin) = (&problem.system[step.clause], problem.clause(step.clause));
        let calls = clause.body.iter().zip(&origin.calls).zip(step.premises);
        let premises = calls.map(|((atom, &call), number)| Premise {
            call,
            fact: problem.show_atom(atom, &step.values),
            step: number,
        });
        let bindings = problem.bindings(step.clause, &step.values);

        TraceStep {
            number: number.clone(),
            fact: problem.show_atom(&clause.head, &step.values),
            clause: origin.span,
            head: origin.head,
            premises: premises.collect(),
            checks: checks(origin, problem.dialect, &bindings, sources),
            bindings: bindings.into_iter().map(with_plain_sign).collect(),
        }
    }

    /// The arguments of at most `most` of a predicate's facts, spread evenly over the steps.
    pub(super) fn facts(&self, predicate: PredicateId, most: usize) -> Vec<Vec<Value>> {
        let stride = (self.length() / whole(most)).ceil();
        let numbers = (0..most).map(|taken| self.length() - Number::ONE - &stride * whole(taken));
        let fact = |number: Number| {
            let step = self.steps.get(&number);
            let head = &self.problem.system[step.clause].head;
            (head.predicate == predicate).then(|| head.select(&step.values))
        };
        numbers
            .filter(Number::is_positive)
            .filter_map(fact)
            .collect()
    }

    /// The variables that every round of a loop moves by the same amount, named as in the first
    /// clause of the round that has any.
    pub fn changes(&self, stretch: &Stretch) -> Vec<Change> {
        let rounds = self.steps.representative_rounds(stretch);
        let mut by_position = (0..stretch.period).map(|at| self.changes_at(stretch, at, &rounds));
        by_position
            .find(|found| !found.is_empty())
            .unwrap_or_default()
    }

    fn changes_at(&self, stretch: &Stretch, offset: usize, rounds: &[Number]) -> Vec<Change> {
        let in_round = |round: &Number| self.steps.get(&stretch.step(round, offset));
        let (first, second) = (in_round(&Number::ZERO), in_round(&Number::ONE));
        let value = |step: &NumberedStep, name: &str| {
            let mut variables = self.problem.clause(step.clause).variables.iter();
            let named = variables.find(|named| named.name == name)?;
            match (&named.layout, &step.values[named.vars.first()?.index()]) {
                (Layout::Scalar, Value::Number(number)) => Some(number.clone()),
                _ => None,
            }
        };
        let movement = |named: &Named| {
            let start = value(&first, &named.name)?;
            let amount = value(&second, &named.name)? - &start;
            (!amount.is_zero()).then(|| (named.clone(), start, amount))
        };
        let variables = self.problem.clause(first.clause).variables.iter();
        let mut moving: Vec<_> = variables.filter_map(movement).collect();
        for round in rounds {
            let step = in_round(round);
            moving.retain(|(named, start, amount)| {
                value(&step, &named.name) == Some(start + amount * round)
            });
        }

        // In `p(X1) :- p(X), X1 is X + 1` it is enough to say that X rises.
        let body = &self.problem.system[first.clause].body;
        let is_passed_in = |named: &Named| {
            body.iter()
                .any(|atom| atom.arguments.contains(&named.vars[0]))
        };
        if moving.iter().any(|(named, ..)| is_passed_in(named)) {
            moving.retain(|(named, ..)| is_passed_in(named));
        }
        let change = |(named, _, amount): (Named, _, _)| Change {
            variable: named.name,
            amount,
        };
        moving.into_iter().map(change).collect()
    }
}

/// `x = -3` is not SMT-LIB anyway, so it can do without SMT-LIB's `(- 3)`.
fn with_plain_sign(Binding { name, value }: Binding) -> Binding {
    let size = value
        .strip_prefix("(- ")
        .and_then(|rest| rest.strip_suffix(')'));
    let plain = size.map(|size| format!("-{size}"));
    Binding {
        name,
        value: plain.unwrap_or(value),
    }
}
