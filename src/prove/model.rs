//! What each predicate may hold of: the widened model.

use std::sync::Arc;

use super::{Goals, Property, Workspace, script};
use crate::analysis::{Approximation, summarise};
use crate::budget::{Budget, Stop};
use crate::encode::print::model::definition;
use crate::horn::{Dialect, PredicateId, Problem};
use crate::logic::Sort;
use crate::syntax::{Diagnostic, Refusal};

pub struct Model {
    problem: Arc<Problem>,
    /// Those of the user's predicates that were asked for, in order.
    shown: Vec<PredicateId>,
    approximations: Vec<Approximation>,
}

impl Workspace {
    /// The widened model of every predicate, or of those that `name` or `name/arity` means.
    pub fn model(&self, only: Option<&str>, budget: &Budget) -> Result<Model, Refusal> {
        let is_wanted =
            |indicator: &str, name: &str| only.is_none_or(|only| only == indicator || only == name);

        let problem = match &self.script {
            Some(script) => script::lower(script, &Property::All)?.problem,
            None => {
                let mut wanted = self.own_predicates();
                wanted.retain(|predicate| {
                    is_wanted(&predicate.indicator.to_string(), &predicate.indicator.name)
                });
                let goals = Goals {
                    clauses: Vec::new(),
                    numbers: self.numbers(),
                };
                self.encoded(&goals, &wanted, budget)?
            }
        };
        let wanted = |&id: &PredicateId| {
            let origin = problem.predicate(id);
            is_wanted(&problem.indicator(id), &origin.name)
                || is_wanted(&format!("{}/{}", origin.name, origin.arguments.len()), "")
        };
        let approximations = approximate(&problem, budget)?;
        let shown: Vec<PredicateId> = problem.own().filter(wanted).collect();
        let Some(unknown) = only.filter(|_| shown.is_empty()) else {
            return Ok(Model {
                problem,
                shown,
                approximations,
            });
        };
        let known = if self.has_script() {
            problem.own_names()
        } else {
            self.program.own_names()
        };
        Err(Diagnostic::no_such_predicate(unknown, &known).into())
    }
}

/// A formula is exact for the program only if it rests on no clause that allows too much.
fn approximate(problem: &Problem, budget: &Budget) -> Result<Vec<Approximation>, Stop> {
    let system = &problem.system;
    let mut model = summarise(problem, budget)?;
    let mut callers = system.callers();
    let mut inexact: Vec<_> = system.clause_ids().collect();
    inexact.retain(|&id| !problem.clause(id).is_exact());
    while let Some(id) = inexact.pop() {
        let head = system[id].head.predicate;
        model[head.0].is_exact = model[head.0].formula.is_false();
        inexact.append(&mut callers[head.0]);
    }
    Ok(model)
}

impl Model {
    /// Definitions that load again, each marked as exact or as an over-approximation.
    pub fn text(&self, budget: &Budget) -> Result<String, Stop> {
        let header = (self.problem.dialect == Dialect::Prolog(Sort::Real))
            .then(|| Ok(":- numbers(rational).\n".into()));
        let each = self.shown.iter();
        let each =
            each.map(|&id| definition(&self.problem, id, &self.approximations[id.0], budget));
        Ok(header
            .into_iter()
            .chain(each)
            .collect::<Result<Vec<_>, _>>()?
            .join("\n"))
    }
}
