//! A verdict together with what makes it believable.

use super::counterexample::Counterexample;
use super::proof::{Exclusion, Summary, exclusions, summaries, widened};
use super::strengthening::strengthened;
use crate::budget::Budget;
use crate::check::{self, Verdict};
use crate::logic::Formula;
use crate::prove::{Basis, Decision};

pub struct Explanation {
    pub decision: Decision,
    /// What is known of each predicate: the invariant if the verdict is `safe`, and otherwise
    /// what the analysis finds. Empty if the budget did not reach.
    pub formulas: Vec<Formula>,
    pub summaries: Vec<Summary>,
    /// The `false` clauses that the formulas rule out.
    pub exclusions: Vec<Exclusion>,
    pub counterexample: Option<Counterexample>,
}

impl Explanation {
    /// The end of the budget costs detail, never the verdict.
    pub fn new(decision: Decision, budget: &Budget) -> Explanation {
        let problem = &decision.problem;
        let formulas = match &decision.outcome.verdict {
            _ if matches!(decision.basis, Basis::Evaluation | Basis::Search) => Ok(Vec::new()),
            Verdict::Safe(invariant) => check::explicit(&problem.system, invariant, budget)
                .map(|formulas| strengthened(problem, formulas, budget)),
            Verdict::Unsafe(_) => Ok(Vec::new()),
            Verdict::Unknown(_) => widened(problem, budget),
        };
        let formulas = formulas.unwrap_or_default();
        Explanation {
            summaries: summaries(problem, &formulas, budget),
            exclusions: match formulas.is_empty() {
                true => Vec::new(),
                false => exclusions(problem, &formulas, budget),
            },
            counterexample: Counterexample::of(&decision),
            formulas,
            decision,
        }
    }
}
