//! Invariants, models and counterexamples as text that can be saved and read back.

use std::fmt::Write;

use super::prolog::{self, Purpose};
use super::smtlib;
use crate::budget::Stop;
use crate::horn::proof::{Fact, Line, Proof, WITNESS_FORMAT, stored_names};
use crate::horn::{Dialect, PredicateId, Problem, Role};
use crate::logic::{Formula, Number, Sort, Value};
use crate::syntax::smtlib::quoted;

/// A definition of each of the user's predicates. `meanings` has a formula for every predicate.
pub fn invariant(problem: &Problem, meanings: &[Formula]) -> Result<String, Stop> {
    let own = (problem.system.predicates()).filter(|&id| problem.predicate(id).role == Role::User);
    let mut text = match problem.dialect {
        Dialect::Prolog(_) => header("invariant"),
        Dialect::SmtLib => "(\n".into(),
    };
    let mut measures = problem.measure_names();
    measures.retain(|name| !matches!(*name, "length" | "size"));
    if !measures.is_empty() {
        let _ = writeln!(text, ":- measures([{}]).", measures.join(", "));
    }
    for id in own {
        let _ = match problem.dialect {
            Dialect::Prolog(_) => writeln!(
                text,
                "{}",
                clause(problem, id, &meanings[id.0], Purpose::Reading)?
            ),
            Dialect::SmtLib => writeln!(
                text,
                "  {}",
                definition(problem, id, &meanings[id.0], "\n    ")
            ),
        };
    }
    text.extend((problem.dialect == Dialect::SmtLib).then_some(")\n"));
    Ok(text)
}

/// The Prolog clause by which a predicate holds of everything.
pub fn anything(name: &str, arity: usize) -> String {
    prolog::application(name, &vec!["_".into(); arity]) + ".\n"
}

/// The first line of a witness in Prolog.
pub fn header(kind: &str) -> String {
    format!(":- witness({kind}, {WITNESS_FORMAT}).\n")
}

pub(super) fn clause(
    problem: &Problem,
    id: PredicateId,
    meaning: &Formula,
    purpose: Purpose,
) -> Result<String, Stop> {
    let origin = problem.predicate(id);
    let mut scope = prolog::Scope::new(purpose);
    let mut arguments = scope.arguments(&origin.arguments);
    let too_large = |_| {
        Stop::Failed(format!(
            "the formula for {} is too large to write",
            problem.indicator(id)
        ))
    };
    let goals = scope.goals(meaning).map_err(too_large)?;
    let text = goals.clause(&prolog::application(
        &origin.name,
        &std::mem::take(&mut arguments),
    ));
    Ok(match purpose {
        Purpose::Reading => text,
        Purpose::Loading => super::names::mark_singletons(&text),
    })
}

pub(super) fn definition(
    problem: &Problem,
    id: PredicateId,
    meaning: &Formula,
    gap: &str,
) -> String {
    let origin = problem.predicate(id);
    let mut scope = smtlib::Scope::new(&origin.arguments, &|_| false);
    let binders = scope.binders(&problem.system[id].parameters());
    format!(
        "(define-fun {} {binders} Bool{gap}{})",
        quoted(&origin.name),
        scope.formula(meaning)
    )
}

pub fn counterexample(problem: &Problem, proof: &Proof) -> String {
    let writer = Writer {
        problem,
        names: stored_names(
            problem,
            proof
                .lines
                .iter()
                .any(|line| matches!(line, Line::Loop { .. })),
        ),
    };
    let is_prolog = problem.dialect != Dialect::SmtLib;
    let mut text = match is_prolog {
        true => header("counterexample"),
        false => format!("(counterexample :format {WITNESS_FORMAT}\n"),
    };
    for (place, line) in proof.lines.iter().enumerate() {
        let number = place + 1;
        let line = match line {
            Line::Fact(fact) => writer.step(number, fact, 1),
            Line::Loop {
                start,
                rounds,
                facts,
            } => {
                let steps = facts
                    .iter()
                    .enumerate()
                    .map(|(place, fact)| writer.step(place + 1, fact, 0));
                let (steps, start) = (steps.collect::<Vec<_>>(), start + 1);
                match is_prolog {
                    true => format!(
                        "loop({number}, from({start}), rounds({rounds}), [\n    {}\n])",
                        steps.join(",\n    ")
                    ),
                    false => format!(
                        "(loop {number} :from {start} :rounds {rounds}\n    {})",
                        steps.join("\n    ")
                    ),
                }
            }
        };
        let _ = if is_prolog {
            writeln!(text, "{line}.")
        } else {
            writeln!(text, "  {line}")
        };
    }
    text.extend((!is_prolog).then_some(")\n"));
    text
}

struct Writer<'a> {
    problem: &'a Problem,
    names: Vec<String>,
}

impl Writer<'_> {
    /// `first` is the number that premise 0 is written as.
    fn step(&self, number: usize, fact: &Fact, first: usize) -> String {
        let premises = fact
            .premises
            .iter()
            .map(|premise| (premise + first).to_string());
        let premises: Vec<String> = premises.collect();
        let name = &self.names[fact.predicate.0];
        let arguments = self.problem.predicate(fact.predicate).arguments.iter();
        let arguments = arguments.map(|named| {
            let pair = |place: usize| (fact.values[place].clone(), fact.changes[place].clone());
            let own: Vec<_> = named.vars.iter().map(|var| pair(var.index())).collect();
            match self.problem.dialect {
                Dialect::Prolog(_) => prolog::term(&named.layout, &own),
                Dialect::SmtLib => moving(&own[0], named.vars[0].sort()),
            }
        });
        let arguments: Vec<String> = arguments.collect();
        match self.problem.dialect {
            Dialect::Prolog(_) => {
                let fact = prolog::application(name, &arguments);
                format!("step({number}, {fact}, [{}])", premises.join(", "))
            }
            Dialect::SmtLib => {
                let fact = smtlib::application(&quoted(name), &arguments);
                format!("(step {number} {fact} ({}))", premises.join(" "))
            }
        }
    }
}

fn moving((value, change): &(Value, Number), sort: Sort) -> String {
    let first = smtlib::value(value, sort);
    match change.is_zero() || sort == Sort::Bool {
        true => first,
        false => format!("(+ {first} (* {} round))", smtlib::number(change, sort)),
    }
}
