//! From a loaded file to a verdict in the user's terms.

mod check;
mod decision;
pub mod script;
mod settle;

pub use check::Judgement;
pub use decision::{Basis, Decision, Lowered, Property};

use crate::budget::Stop;
use crate::horn::lower::Refusal;
use crate::horn::{Dialect, PredicateId, Problem};
use crate::syntax::Diagnostic;
use crate::verify::Options;

/// What a refusal to lower means for a verdict: an error, or `unknown`.
fn refused(
    refusal: Refusal,
    dialect: Dialect,
    options: &Options,
) -> Result<Decision, Vec<Diagnostic>> {
    match refusal {
        Refusal::Invalid(errors) => Err(errors),
        Refusal::Stopped(stop) => Ok(Decision::unknown(dialect, stop, options)),
        Refusal::Beyond(reason) => {
            Ok(Decision::unknown(dialect, Stop::Cancelled, options).doubted(*reason))
        }
    }
}

fn no_such_property(place: usize, count: usize) -> Diagnostic {
    Diagnostic::error(format!(
        "there is no property {}: the file has {count}",
        place + 1
    ))
}

/// The problem without the clauses for the goal, but for those of one property.
fn only_property(mut problem: Problem, place: usize) -> Result<Problem, Diagnostic> {
    let properties = problem.properties();
    let span = *properties
        .get(place)
        .ok_or_else(|| no_such_property(place, properties.len()))?;
    let pairs = problem
        .system
        .clauses()
        .iter()
        .cloned()
        .zip(std::mem::take(&mut problem.clauses));
    let kept = pairs.filter(|(clause, origin)| {
        clause.head.predicate != PredicateId::GOAL || origin.span == span
    });
    let clauses: Vec<_>;
    (clauses, problem.clauses) = kept.unzip();
    problem.system = problem.system.with_clauses(clauses);
    Ok(problem)
}
