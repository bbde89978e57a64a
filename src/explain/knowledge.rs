//! The best that is known of each predicate, for pictures and reports.

use std::sync::Arc;

use super::explanation::Explanation;
use super::inquiry::Inquiry;
use super::proof::widened;
use crate::budget::{Budget, Stop};
use crate::horn::Problem;
use crate::logic::Formula;
use crate::prove::{Basis, Workspace};
use crate::syntax::Refusal;

pub struct Knowledge {
    pub problem: Arc<Problem>,
    /// An invariant for each predicate.
    pub formulas: Vec<Formula>,
    /// The current verdict, if it is about this very problem.
    pub verdict: Option<Arc<Explanation>>,
    /// Whether its properties have been proved, by these formulas or otherwise.
    pub is_safe: bool,
}

impl Knowledge {
    /// The invariants behind the current verdict, or else the widened model of the clauses that
    /// the property depends on.
    pub fn current(
        workspace: &mut Workspace,
        inquiry: &Inquiry,
        budget: &Budget,
    ) -> Result<Knowledge, Refusal> {
        let is_numeric = |verdict: &&Arc<Explanation>| {
            let decision = &verdict.decision;
            decision.basis == Basis::Engine || !verdict.formulas.is_empty()
        };
        let is_safe = inquiry.is_safe();
        let Some(verdict) = inquiry.verdict().filter(is_numeric) else {
            let problem = workspace.problem(inquiry.property(), budget);
            let problem = problem.or_else(|_| workspace.whole_problem(budget))?;
            return Ok(Knowledge::analysed(problem, is_safe, budget)?);
        };
        let problem = Arc::clone(&verdict.decision.problem);
        Ok(Knowledge {
            formulas: match verdict.formulas.is_empty() {
                true => widened(&problem, budget)?,
                false => verdict.formulas.clone(),
            },
            problem,
            verdict: Some(Arc::clone(verdict)),
            is_safe,
        })
    }

    pub fn analysed(
        problem: Arc<Problem>,
        is_safe: bool,
        budget: &Budget,
    ) -> Result<Knowledge, Stop> {
        Ok(Knowledge {
            formulas: widened(&problem, budget)?,
            problem,
            verdict: None,
            is_safe,
        })
    }
}
