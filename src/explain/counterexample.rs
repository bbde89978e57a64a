//! A real counterexample in the user's terms: facts, variable values, and the checks that held.

use std::sync::{Arc, OnceLock};

use super::checks::{Check, checks};
use super::steps::{StepId, Steps, Stretch, whole};
use crate::check::Verdict;
use crate::encode::print::Binding;
use crate::horn::{ClauseId, ClauseOrigin, Layout, Named, PredicateId, Problem, Step};
use crate::logic::{Number, Value};
use crate::prove::Decision;
use crate::syntax::{Sources, Span};

pub struct Counterexample {
    pub(super) problem: Arc<Problem>,
    pub(super) steps: Steps,
    stretches: OnceLock<Vec<Stretch>>,
}

/// One use of a source clause.
pub struct TraceStep {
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

/// What each round of a loop adds to a variable or a column.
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
        let is_shown = |step: &Step| !problem.is_in_library(step.clause);
        let steps = Steps::new(&problem.system, derivation, is_shown);
        Some(Counterexample {
            stretches: OnceLock::new(),
            problem,
            steps,
        })
    }

    pub fn length(&self) -> Number {
        self.steps.count()
    }

    /// All the steps in order, with loops folded.
    pub fn stretches(&self) -> &[Stretch] {
        let (problem, steps) = (&self.problem, &self.steps);
        // One source clause may have been lowered to several.
        let source = |step: &StepId| problem.clause(steps.clause(step)).span;
        let is_rule = |step: &StepId| !problem.system[steps.clause(step)].body.is_empty();
        self.stretches
            .get_or_init(|| steps.stretches(source, is_rule))
    }

    /// The index in [`Self::stretches`] of the one that holds a step.
    pub fn stretch_of(&self, number: &Number) -> usize {
        self.stretches().partition_point(|s| s.first <= *number) - 1
    }

    /// `number` must be between 1 and the length.
    pub fn step(&self, number: &Number, sources: &Sources) -> TraceStep {
        self.described(&self.steps.get(number), sources)
    }

    /// The clause for `false` that fires.
    pub fn property(&self) -> Span {
        self.origin(&self.steps.last()).span
    }

    pub(super) fn origin(&self, step: &StepId) -> &ClauseOrigin {
        self.problem.clause(self.steps.clause(step))
    }

    pub(super) fn predicate(&self, step: &StepId) -> PredicateId {
        self.problem.system[self.steps.clause(step)].head.predicate
    }

    /// The arguments of a step's fact, as they are written.
    pub(super) fn arguments(&self, step: &StepId) -> Vec<String> {
        let head = &self.problem.system[self.steps.clause(step)].head;
        let values = head.select(&self.steps.values(step));
        let each = self.problem.predicate(head.predicate).arguments.iter();
        each.map(|named| with_plain_sign(self.problem.show_value(named, &values)))
            .collect()
    }

    pub(super) fn described(&self, step: &StepId, sources: &Sources) -> TraceStep {
        let (problem, id, values) = (
            &*self.problem,
            self.steps.clause(step),
            self.steps.values(step),
        );
        let (clause, origin) = (&problem.system[id], problem.clause(id));
        let calls = clause.body.iter().zip(&origin.calls);
        let premises = calls
            .zip(self.steps.premises(step))
            .map(|((atom, &call), own)| Premise {
                call,
                fact: problem.show_atom(atom, &values),
                step: self.steps.number(&own),
            });
        let bindings = problem.bindings(id, &values);
        let plain = |Binding { name, value }| Binding {
            name,
            value: with_plain_sign(value),
        };
        TraceStep {
            fact: problem.show_atom(&clause.head, &values),
            clause: origin.span,
            head: origin.head,
            premises: premises.collect(),
            checks: checks(origin, problem.dialect, &bindings, sources),
            bindings: bindings.into_iter().map(plain).collect(),
        }
    }

    /// The arguments of at most `most` of a predicate's facts, spread evenly over the steps.
    pub(super) fn facts(&self, predicate: PredicateId, most: usize) -> Vec<Vec<Value>> {
        let stride = (self.length() / whole(most)).ceil();
        let numbers = (0..most).map(|taken| self.length() - Number::ONE - &stride * whole(taken));
        let fact = |number: Number| {
            let step = self.steps.get(&number);
            let head = &self.problem.system[self.steps.clause(&step)].head;
            (head.predicate == predicate).then(|| head.select(&self.steps.values(&step)))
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
        let in_round = |round: &Number| {
            let step = self.steps.get(&stretch.step(round, offset));
            (self.steps.clause(&step), self.steps.values(&step))
        };
        let (first, second) = (in_round(&Number::ZERO), in_round(&Number::ONE));
        let value = |(clause, values): &(ClauseId, Vec<Value>), name: &str| {
            let mut variables = self.problem.clause(*clause).variables.iter();
            let named = variables.find(|named| named.name == name)?;
            match (&named.layout, &values[named.vars.first()?.index()]) {
                (Layout::Scalar, Value::Number(number)) => Some(number.clone()),
                _ => None,
            }
        };
        let movement = |named: &Named| {
            let start = value(&first, &named.name)?;
            let amount = value(&second, &named.name)? - &start;
            (!amount.is_zero()).then(|| (named.clone(), start, amount))
        };
        let variables = self.problem.clause(first.0).variables.iter();
        let mut moving: Vec<_> = variables.filter_map(movement).collect();
        for round in rounds {
            let step = in_round(round);
            moving.retain(|(named, start, amount)| {
                value(&step, &named.name) == Some(start + amount * round)
            });
        }

        // In `p(X1) :- p(X), X1 is X + 1` it is enough to say that X rises.
        let body = &self.problem.system[first.0].body;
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
fn with_plain_sign(value: String) -> String {
    let size = value
        .strip_prefix("(- ")
        .and_then(|rest| rest.strip_suffix(')'));
    size.map(|size| format!("-{size}")).unwrap_or(value)
}
