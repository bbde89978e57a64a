//! The steps and loops of a counterexample.

use rustc_hash::FxHashMap;

use super::meanings::Scope;
use super::{expected, natural};
use crate::encode::prolog::rule::in_cells;
use crate::horn::proof::{Fact, Line, Proof, stored_names};
use crate::horn::{Layout, PredicateId, Problem};
use crate::logic::{Number, Sort, Value, Var};
use crate::syntax::prolog::{Sentence, Term};
use crate::syntax::{Diagnostic, Span};

/// One `step(Number, Fact, Premises)`.
pub struct Stated {
    pub fact: Term,
    pub premises: Vec<usize>,
    pub span: Span,
}

/// `number` is the one that the step must have, and `first` is how premise 0 is written.
pub fn step(term: &Term, number: usize, first: usize) -> Result<Stated, Diagnostic> {
    let Some(("step", [label, fact, premises])) = term.functor() else {
        return Err(expected(term.span, "`step(Number, Fact, Premises)`"));
    };
    if natural(label) != Some(number) {
        return Err(expected(
            label.span,
            &format!("step {number}, as steps are numbered in order"),
        ));
    }
    let indexes = premises.as_list().and_then(|list| {
        list.into_iter()
            .map(|term| natural(term)?.checked_sub(first))
            .collect()
    });
    Ok(Stated {
        fact: in_cells(fact),
        premises: indexes
            .ok_or_else(|| expected(premises.span, "a list of the numbers of steps"))?,
        span: term.span,
    })
}

pub fn has_loops(lines: &[Sentence]) -> bool {
    lines
        .iter()
        .any(|line| matches!(line.term.functor(), Some(("loop", _))))
}

/// The facts of a counterexample as values. It is an error if a term is not modelled exactly.
pub fn proof(lines: &[Sentence], problem: &Problem) -> Result<Proof, Diagnostic> {
    let names = stored_names(problem, true);
    let key = |id: PredicateId| (names[id.0].as_str(), problem.predicate(id).arguments.len());
    let predicates: FxHashMap<_, _> = problem
        .system
        .predicates()
        .map(|id| (key(id), id))
        .collect();
    let fact = |line: &Sentence,
                Stated {
                    fact,
                    premises,
                    span,
                }| {
        let (name, arguments) = fact.functor().unwrap_or_default();
        let predicate = *predicates
            .get(&(name, arguments.len()))
            .ok_or_else(|| foreign(fact.span))?;
        let round = Var::new(0, Sort::Int);
        let mut scope = Scope::new(problem, vec![Sort::Int]);
        let counters = line
            .variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| &*variable.name == "Round");
        scope
            .bound
            .extend(counters.map(|(var, _)| (var, (Layout::Scalar, vec![round.into()]))));
        let mut slots = Vec::new();
        for (argument, named) in arguments
            .iter()
            .zip(&problem.predicate(predicate).arguments)
        {
            let own = scope
                .slots(argument, &named.layout)
                .filter(|_| scope.builder.sorts.len() == 1);
            slots.extend(
                own.ok_or_else(|| expected(argument.span, "a term that this argument can hold"))?,
            );
        }
        Ok::<_, Diagnostic>(Fact {
            predicate,
            values: slots
                .iter()
                .map(|slot| Value::Number(slot.constant().clone()))
                .collect(),
            changes: slots
                .iter()
                .map(|slot| slot.coefficient(round).cloned().unwrap_or(Number::ZERO))
                .collect(),
            premises,
            span,
        })
    };
    let line = |(index, line): (usize, &Sentence)| {
        let Some(("loop", [label, from, rounds, steps])) = line.term.functor() else {
            return fact(line, step(&line.term, index + 1, 1)?).map(Line::Fact);
        };
        let (Some(("from", [start])), Some(("rounds", [rounds])), Some(steps), true) = (
            from.functor(),
            rounds.functor(),
            steps.as_list(),
            natural(label) == Some(index + 1),
        ) else {
            return Err(expected(
                line.span,
                "`loop(Number, from(Step), rounds(Count), Steps)`",
            ));
        };
        let facts = steps
            .into_iter()
            .enumerate()
            .map(|(index, term)| fact(line, step(term, index + 1, 0)?));
        Ok(Line::Loop {
            start: natural(start)
                .and_then(|number| number.checked_sub(1))
                .ok_or_else(|| expected(start.span, "the number of a step"))?,
            rounds: rounds.as_number().cloned().unwrap_or_default(),
            facts: facts.collect::<Result<_, _>>()?,
        })
    };
    Ok(Proof {
        lines: lines
            .iter()
            .enumerate()
            .map(line)
            .collect::<Result<_, _>>()?,
    })
}

/// The complaint about a fact of a predicate that the problem does not have.
pub fn foreign(span: Span) -> Diagnostic {
    Diagnostic::error("no property depends on this predicate")
        .at(span, "is this the witness of another file?")
}
