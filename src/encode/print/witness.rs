//! Invariants, models and counterexamples as text that can be saved and read back.

use std::fmt::Write;

use super::prolog::{self, Purpose};
use super::smtlib;
use crate::budget::Stop;
use crate::horn::proof::{Fact, Line, Proof, WITNESS_FORMAT, stored_names};
use crate::horn::{Dialect, PredicateId, Problem};
use crate::logic::Formula;
use crate::syntax::smtlib::quoted;

/// A definition of each of the user's predicates. `meanings` has a formula for every predicate.
pub fn invariant(problem: &Problem, meanings: &[Formula]) -> Result<String, Stop> {
    let mut text = match problem.dialect {
        Dialect::Prolog(_) => header("invariant"),
        Dialect::SmtLib => "(\n".into(),
    };
    let mut measures = problem.measure_names();
    measures.retain(|name| !matches!(*name, "length" | "size"));
    if !measures.is_empty() {
        let _ = writeln!(text, ":- measures([{}]).", measures.join(", "));
    }
    for id in problem.own() {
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
    scope.has_member = purpose == Purpose::Reading || !problem.defines("member", 2);
    let arguments = scope.arguments(&origin.arguments);
    let too_large = |_| {
        Stop::Failed(format!(
            "the formula for {} is too large to write",
            problem.indicator(id)
        ))
    };
    let goals = scope.goals(meaning).map_err(too_large)?.with_choices_last();
    let text = goals.clause(&prolog::application(&origin.name, &arguments));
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
    let is_loop = |line: &Line| matches!(line, Line::Loop { .. });
    let names = stored_names(problem, proof.lines.iter().any(is_loop));
    let is_prolog = problem.dialect != Dialect::SmtLib;
    let mut text = match is_prolog {
        true => header("counterexample"),
        false => format!("(counterexample :format {WITNESS_FORMAT}\n"),
    };
    for (index, line) in proof.lines.iter().enumerate() {
        let number = index + 1;
        let line = match line {
            Line::Fact(fact) => step(problem, &names, number, fact, 1),
            Line::Loop {
                start,
                rounds,
                facts,
            } => {
                let steps = facts
                    .iter()
                    .enumerate()
                    .map(|(index, fact)| step(problem, &names, index + 1, fact, 0));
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

/// `first` is the number that premise 0 is written as.
fn step(problem: &Problem, names: &[String], number: usize, fact: &Fact, first: usize) -> String {
    let premises = fact.premises.iter().map(|p| (p + first).to_string());
    let premises: Vec<String> = premises.collect();
    let value = |var: usize| (fact.values[var].clone(), fact.changes[var].clone());
    let arguments = problem.predicate(fact.predicate).arguments.iter();
    let arguments = arguments.map(|named| problem.show_moving(named, value));
    let fact = problem.application(&names[fact.predicate.0], &Vec::from_iter(arguments));
    match problem.dialect {
        Dialect::Prolog(_) => format!("step({number}, {fact}, [{}])", premises.join(", ")),
        Dialect::SmtLib => format!("(step {number} {fact} ({}))", premises.join(" ")),
    }
}
