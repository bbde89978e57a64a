//! Why a program is safe: what always holds of each predicate, and which part of that keeps each
//! `false` clause from firing.

use super::wording::{Wording, simplest};
use crate::analysis::summarise;
use crate::budget::{Budget, Stop};
use crate::horn::{ClauseId, PredicateId, Problem};
use crate::logic::{Formula, Node, Var, deeper};
use crate::schedule;
use crate::smt::Solver;
use crate::syntax::Span;

/// What holds of every answer of a predicate.
pub struct Summary {
    pub predicate: PredicateId,
    /// `fib(N, F)`
    pub head: String,
    pub definition: Option<Span>,
    pub formula: Formula,
    pub wording: Wording,
}

/// Why one `false` clause cannot fire: these parts of it contradict each other.
pub struct Exclusion {
    pub clause: Span,
    pub constraints: Vec<Span>,
    pub calls: Vec<Guarantee>,
}

/// The part of a call's invariant that a contradiction needs.
pub struct Guarantee {
    pub call: Span,
    /// In the clause's variables, if it has names for all that is mentioned.
    pub wording: Wording,
    /// Otherwise the head, `level(L)`, whose names are used.
    pub head: Option<String>,
}

/// What the analysis finds of each predicate, with no property in mind.
pub fn widened(problem: &Problem, budget: &Budget) -> Result<Vec<Formula>, Stop> {
    let each = summarise(problem, budget)?.into_iter();
    Ok(each.map(|own| own.formula).collect())
}

/// The user's predicates with their `formulas` simplified, in source order. Those that call nothing
/// come last, as their clauses say as much.
pub fn summaries(problem: &Problem, formulas: &[Formula], budget: &Budget) -> Vec<Summary> {
    let budget = budget.within(schedule::DETAIL);
    let summary = |predicate: PredicateId| {
        let formula = simplest(formulas.get(predicate.0)?, &budget);
        Some(Summary {
            predicate,
            head: problem.show_head(predicate),
            definition: problem.definition(predicate),
            wording: Wording::of(problem, predicate, &formula),
            formula,
        })
    };
    let mut summaries: Vec<_> = problem.own().filter_map(summary).collect();
    summaries.sort_by_key(|own| {
        (
            problem.system.callees(own.predicate).next().is_none(),
            own.definition,
        )
    });
    summaries
}

/// One for each `false` clause that `formulas` rule out, as far as the budget reaches.
pub fn exclusions(problem: &Problem, formulas: &[Formula], budget: &Budget) -> Vec<Exclusion> {
    let budget = budget.within(schedule::DETAIL);
    let goals = problem.system.clauses_of(PredicateId::GOAL).iter();
    let exclusion = |&goal| exclusion(problem, formulas, goal, &budget).ok().flatten();
    goals.filter_map(exclusion).collect()
}

fn exclusion(
    problem: &Problem,
    formulas: &[Formula],
    goal: ClauseId,
    budget: &Budget,
) -> Result<Option<Exclusion>, Stop> {
    let origin = problem.clause(goal);
    let known = problem.system[goal]
        .body
        .iter()
        .map(|atom| simplest(&formulas[atom.predicate.0], budget).applied_to(&atom.arguments));
    let written = origin.conjuncts.iter().map(|c| c.formula.clone());
    let mut parts: Vec<Formula> = known.chain(written).collect();

    let mut solver = Solver::new(budget);
    if solver.allows(Formula::and(parts.clone()))? {
        return Ok(None);
    }
    for index in 0..parts.len() {
        let part = std::mem::replace(&mut parts[index], Formula::truth());
        parts[index] = solver.with(Formula::and(parts.clone()), |solver| {
            match index < origin.calls.len() {
                true => needed_part(solver, &part).map(|needed| simplest(&needed, budget)),
                false if solver.check()? => Ok(part),
                false => Ok(Formula::truth()),
            }
        })?;
    }

    let (known, written) = parts.split_at(origin.calls.len());
    let calls = known.iter().enumerate().filter(|(_, part)| !part.is_true());
    let constraints = origin.conjuncts.iter().zip(written);
    let constraints = constraints.filter(|(_, formula)| !formula.is_true());
    Ok(Some(Exclusion {
        clause: origin.span,
        calls: Vec::from_iter(calls.map(|(call, part)| guarantee(problem, goal, call, part))),
        constraints: constraints.map(|(conjunct, _)| conjunct.span).collect(),
    }))
}

fn guarantee(problem: &Problem, goal: ClauseId, call: usize, part: &Formula) -> Guarantee {
    let (origin, atom) = (problem.clause(goal), &problem.system[goal].body[call]);
    let is_named = |var| {
        origin
            .variables
            .iter()
            .any(|named| named.vars.contains(&var))
    };
    if !part.mentions(|var| !is_named(var)) {
        return Guarantee {
            call: origin.calls[call],
            wording: Wording::new(part, |part| problem.show_constraint(goal, part)),
            head: None,
        };
    }
    let parameter = |var: Var| {
        let position = atom.arguments.iter().position(|&argument| argument == var);
        Var::new(position.unwrap_or_default(), var.sort())
    };
    Guarantee {
        call: origin.calls[call],
        wording: Wording::of(problem, atom.predicate, &part.renamed(parameter)),
        head: Some(problem.show_head(atom.predicate)),
    }
}

/// `formula` contradicts the solver's assertions. This is `formula` without the conjuncts, at any
/// depth, that the contradiction can do without.
fn needed_part(solver: &mut Solver, formula: &Formula) -> Result<Formula, Stop> {
    if !solver.check()? {
        return Ok(Formula::truth());
    }
    deeper(|| match formula.node() {
        Node::Or(cases) => {
            let cases = cases.iter().map(|case| needed_part(solver, case));
            Ok(Formula::or(cases.collect::<Result<Vec<_>, _>>()?))
        }
        Node::And(parts) => {
            let mut parts = parts.clone();
            for index in (0..parts.len()).rev() {
                let part = std::mem::replace(&mut parts[index], Formula::truth());
                let others = Formula::and(parts.clone());
                parts[index] = solver.with(others, |solver| needed_part(solver, &part))?;
            }
            Ok(Formula::and(parts))
        }
        _ => Ok(formula.clone()),
    })
}
