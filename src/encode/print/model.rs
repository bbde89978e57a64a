//! What a predicate may hold of, as text that loads again.

use super::prolog::Purpose;
use super::witness;
use crate::budget::{Budget, Stop};
use crate::horn::{Dialect, Measure, PredicateId, Problem};
use crate::logic::Formula;
use crate::smt;

/// A comment that says whether `meaning` is exact, and a definition of the predicate by it.
pub fn definition(
    problem: &Problem,
    id: PredicateId,
    meaning: &Formula,
    is_exact: bool,
    budget: &Budget,
) -> Result<String, Stop> {
    match definition_by(problem, id, meaning, is_exact, budget) {
        // A relation between the atoms of large types takes a case for each pair.
        Err(Stop::Failed(_)) => {
            let simple = meaning
                .conjuncts()
                .into_iter()
                .filter(|part| part.vars().len() == 1);
            definition_by(problem, id, &Formula::and(simple), false, budget)
                .or_else(|_| definition_by(problem, id, &Formula::truth(), false, budget))
        }
        written => written,
    }
}

fn definition_by(
    problem: &Problem,
    id: PredicateId,
    meaning: &Formula,
    is_exact: bool,
    budget: &Budget,
) -> Result<String, Stop> {
    let quality = if is_exact {
        "exact"
    } else {
        "over-approximation"
    };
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
    if !meaning.mentions(|var| measures.iter().any(|(other, _)| *other == var)) {
        return Ok(format!(
            "% {title}\n{}\n",
            witness::clause(problem, id, meaning, Purpose::Loading)?
        ));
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
    let relation = witness::clause(problem, id, meaning, Purpose::Reading)?.replace('\n', "\n%   ");
    Ok(format!(
        "% {title}\n%   {relation}\n{}\n",
        witness::clause(problem, id, &loadable, Purpose::Loading)?
    ))
}
