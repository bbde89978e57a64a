//! What a predicate may hold of, as text that loads again.

use super::prolog::Purpose;
use super::witness;
use crate::analysis::Approximation;
use crate::budget::{Budget, Stop};
use crate::horn::{Dialect, Form, Measure, PredicateId, Problem};
use crate::logic::Formula;
use crate::smt;

/// More names than this would not fit the comment.
const MOST_NAMED: usize = 4;
/// A clause of more lines is not said again in a comment that adds nothing.
const MOST_REPEATED: usize = 4;

/// A comment that says how exact the model is, and a definition of the predicate by it.
pub fn definition(
    problem: &Problem,
    id: PredicateId,
    model: &Approximation,
    budget: &Budget,
) -> Result<String, Stop> {
    let (meaning, is_faithful) = sayable(problem, id, &model.formula, budget)?;
    let (meaning, loose) = (&meaning, &over_approximation(problem, id, model));
    let quality = if model.is_exact && is_faithful {
        "exact"
    } else {
        loose
    };
    match definition_by(problem, id, meaning, quality, budget) {
        // A relation between the atoms of large types takes a case for each pair.
        Err(Stop::Failed(_)) => {
            let simple = meaning
                .conjuncts()
                .into_iter()
                .filter(|part| part.vars().len() == 1);
            definition_by(problem, id, &Formula::and(simple), loose, budget)
                .or_else(|_| definition_by(problem, id, &Formula::truth(), loose, budget))
        }
        written => written,
    }
}

/// `meaning` without what Prolog cannot say of it, and whether its text will then say just as much.
fn sayable(
    problem: &Problem,
    id: PredicateId,
    meaning: &Formula,
    budget: &Budget,
) -> Result<(Formula, bool), Stop> {
    let mut choices = Vec::new();
    for named in &problem.predicate(id).arguments {
        named.layout.find_choices(&named.vars, &mut choices);
    }
    choices.retain(|(_, vars)| meaning.mentions(|var| vars.contains(&var)));
    // A type test has no pattern, and the user's own `dif` or `number` would answer for ours.
    let is_captured = problem.defines("dif", 2) || problem.defines("number", 1);
    let is_lost = |var| {
        choices
            .iter()
            .any(|(cases, own)| (cases.has_stand_ins || is_captured) && own.contains(&var))
    };
    if meaning.mentions(is_lost) {
        let rest = smt::eliminate(meaning, |var| !is_lost(var), budget)?;
        return Ok((smt::prune(&rest, budget)?, false));
    }
    // The terms that the program never mentions are written with `dif` from the atoms that it does.
    // That lets in its structures too, and cannot say that two such terms are the same.
    let (mut solver, mut open) = (smt::Solver::new(budget), Vec::new());
    solver.assert(meaning.clone());
    for (cases, vars) in choices {
        let others = cases
            .cases
            .iter()
            .enumerate()
            .filter(|(_, own)| matches!(own.form, Form::Other(_)));
        if solver.allows(Formula::or(others.map(|(tag, _)| cases.has(tag, vars))))? {
            if vars.len() > 1 || open.iter().any(|&own| std::ptr::eq(own, cases)) {
                return Ok((meaning.clone(), false));
            }
            open.push(cases);
        }
    }
    Ok((meaning.clone(), true))
}

fn over_approximation(problem: &Problem, id: PredicateId, model: &Approximation) -> String {
    let mut merged = Vec::new();
    for named in &problem.predicate(id).arguments {
        (named.layout).each_field(&named.name, &named.vars, &mut |name, _, vars| {
            let is_merged = vars.iter().any(|var| model.merged.contains(var));
            merged.extend(is_merged.then(|| name.to_string()));
        });
    }
    if merged.len() > MOST_NAMED {
        merged.splice(MOST_NAMED.., ["…".into()]);
    }
    match merged.is_empty() {
        true => "over-approximation".into(),
        false => format!(
            "over-approximation; too many cases, so merged those of {}",
            merged.join(", ")
        ),
    }
}

fn definition_by(
    problem: &Problem,
    id: PredicateId,
    meaning: &Formula,
    quality: &str,
    budget: &Budget,
) -> Result<String, Stop> {
    let title = format!("{}: {quality}", problem.indicator(id)).replace('\n', " ");
    if problem.dialect == Dialect::SmtLib {
        return Ok(format!(
            "; {title}\n{}\n",
            witness::definition(problem, id, meaning, "\n  ")
        ));
    }
    let mut measures = Vec::new();
    for named in &problem.predicate(id).arguments {
        named.layout.find_measures(&named.vars, &mut measures);
    }
    // Only a length can be asked for in Prolog, so the comment has the rest.
    let has_length = !problem.defines("length", 2);
    let is_hidden = |var| {
        measures
            .iter()
            .any(|&(other, measure)| other == var && !(has_length && *measure == Measure::Length))
    };
    let loadable = match meaning.mentions(is_hidden) {
        true => smt::prune(
            &smt::eliminate(meaning, |var| !is_hidden(var), budget)?,
            budget,
        )?,
        false => meaning.clone(),
    };
    let clause = witness::clause(problem, id, &loadable, Purpose::Loading)?;
    let is_measure = |var| measures.iter().any(|(other, _)| *other == var);
    let is_brief = clause.lines().nth(MOST_REPEATED).is_none();
    if !meaning.mentions(|var| is_hidden(var) || (is_brief && is_measure(var))) {
        return Ok(format!("% {title}\n{clause}\n"));
    }
    let relation = witness::clause(problem, id, meaning, Purpose::Reading)?.replace('\n', "\n%   ");
    Ok(format!("% {title}\n%   {relation}\n{clause}\n"))
}
