//! Clauses that can never fire, and properties that hold only because a predicate is empty.
//!
//! A clause is given up on when its own constraints conflict, or when it calls a predicate all of
//! whose clauses have been. This is cheap, and every warning is certain.

use crate::budget::Budget;
use crate::horn::{ClauseId, Dialect, PredicateId, Problem, Role, System};
use crate::logic::{Formula, simplify, tidy};
use crate::smt::Solver;
use crate::syntax::prolog::{Operators, Term, read_term};
use crate::syntax::{Diagnostic, Sources, Span};

/// How hard to look for a conflict within a clause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scrutiny {
    /// Only for bounds that cross, where every millisecond counts.
    Glance,
    Thorough,
}

/// Both kinds of warning. A clause that the budget does not reach is taken to fire.
pub fn dead_clauses(
    problem: &Problem,
    sources: &Sources,
    scrutiny: Scrutiny,
    budget: &Budget,
) -> Vec<Diagnostic> {
    let system = &problem.system;
    let mut solver = Solver::new(budget);
    let mut conflict = |id: ClauseId| {
        budget.check().ok()?;
        let constraint = &system[id].constraint;
        let is_suspect = match scrutiny {
            Scrutiny::Glance => Formula::and(tidy(constraint.conjuncts())).is_false(),
            Scrutiny::Thorough => !simplify(constraint, |_| false).formula.is_true(),
        };
        if !is_suspect {
            return None;
        }
        let conjuncts = &problem.clause(id).conjuncts;
        let formulas: Vec<Formula> = conjuncts.iter().map(|c| c.formula.clone()).collect();
        let needed = solver.minimal_conflict(&formulas).ok()??;
        let conflicting = conjuncts.iter().filter(|c| needed.contains(&c.formula));
        Some(
            conflicting
                .map(|conjunct| conjunct.span)
                .collect::<Vec<Span>>(),
        )
    };
    let conflicts: Vec<Option<Vec<Span>>> = system.clause_ids().map(&mut conflict).collect();
    let conflicts_in = |id: ClauseId, is_plain: &dyn Fn(Span) -> bool| {
        let is_plain = |&span: &Span| problem.dialect == Dialect::SmtLib || is_plain(span);
        (conflicts[id.0].as_ref()).is_some_and(|spans| spans.iter().all(is_plain))
    };
    let is_certain =
        |span| is_comparison(span, sources) || ["fail", "false"].contains(&sources.text(span));
    let is_possible = |id| !conflicts_in(id, &is_certain);
    let mut warnings = vacuous(problem, &empty_predicates(system, is_possible, []));

    let is_slip = |id: ClauseId| {
        conflicts_in(id, &|span| is_comparison(span, sources))
            && conflicts[id.0]
                .as_ref()
                .is_some_and(|spans| !spans.is_empty())
    };
    // A predicate without clauses has a warning of its own, or is meant to be filled later.
    let is_undefined = |&p: &PredicateId| system.clauses_of(p).is_empty();
    let undefined = system.predicates().filter(is_undefined);
    let empty = empty_predicates(system, |id| !is_slip(id), undefined);
    for copies in by_source_clause(problem, system.clause_ids()) {
        let (id, head) = (copies[0], system[copies[0]].head.predicate);
        if problem.predicate(head).role != Role::User {
            continue;
        }
        let warning = Diagnostic::warning("this clause can never fire");
        if copies.iter().copied().all(is_slip) {
            let mut spans = conflicts[id.0].clone().unwrap_or_default();
            spans.dedup();
            let label = |index| match (index, spans.len()) {
                (_, 1) => "this is never true",
                (0, _) => "this",
                (1, 2) => "contradicts this",
                _ if index + 1 < spans.len() => "and this",
                _ => "and this cannot all hold",
            };
            let labels = spans.iter().enumerate();
            warnings.push(labels.fold(warning, |w, (index, &span)| w.at(span, label(index))));
        } else if let Some((call, callee)) = empty_call(problem, &copies, &empty) {
            let warning = warning.at(
                call,
                format!("{} has no answers", problem.indicator(callee)),
            );
            warnings.push(match callee == head {
                true => warning.with_help("add a base case: a clause that can fire without it"),
                false => warning,
            });
        }
    }
    warnings.sort_by_key(Diagnostic::span);
    warnings
}

/// Whether a goal fails for the same values however it is called, and is not meant to fail. That is
/// not so of `fail`, of tests that depend on what terms there are, or of `/`, which gives fractions.
fn is_comparison(goal: Span, sources: &Sources) -> bool {
    let Ok(sentence) = read_term(goal.source, sources.text(goal), &Operators::default()) else {
        return false;
    };
    let name = |term: &Term| term.functor().map_or("", |(name, _)| name).to_string();
    let relation = name(&sentence.term);
    let is_relation = relation.starts_with('#')
        || ["=", "is", "=:=", "=\\=", "<", "=<", ">", ">=", "{}"].contains(&relation.as_str());
    is_relation && sentence.term.subterms().all(|term| name(term) != "/")
}

fn vacuous(problem: &Problem, empty: &[bool]) -> Vec<Diagnostic> {
    let goals = problem.system.clauses_of(PredicateId::GOAL).iter().copied();
    let warning = |copies: Vec<ClauseId>| {
        let (call, callee) = empty_call(problem, &copies, empty)?;
        let name = problem.indicator(callee);
        let warning = Diagnostic::warning(format!(
            "this property holds only because `{name}` is empty"
        ))
        .at(call, "this has no answers at all");
        let definition = problem.definition(callee);
        Some(
            match definition.filter(|_| !problem.system.clauses_of(callee).is_empty()) {
                Some(head) => warning
                    .at(head, "none of its clauses can fire")
                    .with_help("check that it has a base case whose constraints can hold"),
                None => warning.with_help("give it a clause, or check its spelling"),
            },
        )
    };
    by_source_clause(problem, goals)
        .into_iter()
        .filter_map(warning)
        .collect()
}

/// A call of an empty predicate of the user's, if each of a source clause's copies has one.
fn empty_call(
    problem: &Problem,
    copies: &[ClauseId],
    empty: &[bool],
) -> Option<(Span, PredicateId)> {
    let in_copy = |&id: &ClauseId| {
        let mut calls = problem
            .clause(id)
            .calls
            .iter()
            .copied()
            .zip(problem.system[id].callees());
        calls.find(|&(_, callee)| empty[callee.0] && problem.predicate(callee).role == Role::User)
    };
    copies
        .iter()
        .map(in_copy)
        .collect::<Option<Vec<_>>>()?
        .first()
        .copied()
}

/// For each predicate, whether no tree of possible clauses and assumed predicates derives it.
fn empty_predicates(
    system: &System,
    is_possible: impl Fn(ClauseId) -> bool,
    assumed: impl IntoIterator<Item = PredicateId>,
) -> Vec<bool> {
    let mut empty = vec![true; system.predicate_count()];
    for predicate in system.derivable_by(is_possible, assumed) {
        empty[predicate.0] = false;
    }
    empty
}

/// A clause with a disjunction is lowered to several.
fn by_source_clause(problem: &Problem, ids: impl Iterator<Item = ClauseId>) -> Vec<Vec<ClauseId>> {
    let mut ids: Vec<ClauseId> = ids.collect();
    ids.sort_by_key(|&id| problem.clause(id).span);
    let groups = ids.chunk_by(|&a, &b| problem.clause(a).span == problem.clause(b).span);
    groups.map(<[_]>::to_vec).collect()
}
