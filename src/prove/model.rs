//! What each predicate may hold of: the widened model.

use std::sync::Arc;

use super::decision::readable;
use super::{Goals, Property, Workspace, script};
use crate::analysis::summarise;
use crate::budget::{Budget, Stop};
use crate::encode::Refusal;
use crate::encode::print::model::definition;
use crate::horn::{Dialect, PredicateId, Problem, Role};
use crate::logic::{Formula, Sort};
use crate::syntax::Diagnostic;

pub struct Model {
    pub problem: Arc<Problem>,
    /// Of the user's predicates, in order.
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub predicate: PredicateId,
    /// Over the predicate's parameters.
    pub formula: Formula,
    /// Whether it holds of the predicate's answers and of nothing else.
    pub is_exact: bool,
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
                self.encoding(&goals, &wanted, budget)?.problem
            }
        };
        let wanted = |id| {
            let origin = problem.predicate(id);
            is_wanted(&problem.indicator(id), &origin.name)
                || is_wanted(&format!("{}/{}", origin.name, origin.arguments.len()), "")
        };
        let model = Model::of(problem.clone(), wanted, budget)?;
        let Some(unknown) = only.filter(|_| model.entries.is_empty()) else {
            return Ok(model);
        };
        let known = if self.has_script() {
            problem.own_names()
        } else {
            self.program.own_names()
        };
        Err(Diagnostic::no_such_predicate(unknown, &known).into())
    }
}

impl Model {
    /// With an entry for each of the user's predicates that is `wanted`.
    fn of(
        problem: Arc<Problem>,
        wanted: impl Fn(PredicateId) -> bool,
        budget: &Budget,
    ) -> Result<Model, Stop> {
        let system = &problem.system;
        let mut callers = vec![Vec::new(); system.predicate_count()];
        let mut pending = Vec::new();
        for (clause, origin) in system.clauses().iter().zip(&problem.clauses) {
            clause
                .callees()
                .for_each(|callee| callers[callee.0].push(clause.head.predicate));
            pending.extend(
                (origin.is_measured || !origin.losses.is_empty()).then_some(clause.head.predicate),
            );
        }
        let mut is_inexact = vec![false; system.predicate_count()];
        while let Some(next) = pending.pop() {
            is_inexact[next.0] = true;
            pending.append(&mut callers[next.0]);
        }
        let mut summaries = summarise(system, budget)?;
        let formulas = summaries
            .iter()
            .map(|summary| summary.formula.clone())
            .collect();
        for (summary, formula) in summaries
            .iter_mut()
            .zip(readable(&problem, formulas, budget)?)
        {
            summary.formula = formula;
        }
        let summaries = system.predicates().zip(summaries);
        let own =
            summaries.filter(|(id, _)| problem.predicate(*id).role == Role::User && wanted(*id));
        let entries = own.map(|(predicate, summary)| Entry {
            predicate,
            is_exact: summary.formula.is_false() || (summary.exact && !is_inexact[predicate.0]),
            formula: summary.formula,
        });
        Ok(Model {
            entries: entries.collect(),
            problem,
        })
    }

    /// Definitions that load again, each marked as exact or as an over-approximation.
    pub fn text(&self, budget: &Budget) -> Result<String, Stop> {
        let header = (self.problem.dialect == Dialect::Prolog(Sort::Real))
            .then(|| Ok(":- numbers(rational).\n".into()));
        let each = self.entries.iter().map(|entry| {
            definition(
                &self.problem,
                entry.predicate,
                &entry.formula,
                entry.is_exact,
                budget,
            )
        });
        Ok(header
            .into_iter()
            .chain(each)
            .collect::<Result<Vec<_>, _>>()?
            .join("\n"))
    }
}
