//! What a predicate may hold of, as text that loads again.

use super::prolog::Purpose;
use super::witness;
use crate::analysis::Approximation;
use crate::budget::{Budget, Stop};
use crate::horn::{Dialect, Measure, PredicateId, Problem};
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
    let (meaning, loose) = (&model.formula, &over_approximation(problem, id, model));
    let quality = if model.is_exact { "exact" } else { loose };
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
    let is_hidden = |var| {
        measures
            .iter()
            .any(|&(other, measure)| other == var && *measure != Measure::Length)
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
