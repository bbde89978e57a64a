//! A verdict with all that it takes to show it.

use std::sync::Arc;

use super::caveats::Assumption;
use crate::budget::{Budget, Stop};
use crate::check::calls::NamedCall;
use crate::check::{self, Reason, Verdict, validator};
use crate::encode::print::witness;
use crate::encode::prolog::StepValues;
use crate::engines::Outcome;
use crate::horn::proof::Proof;
use crate::horn::{Dialect, Problem, Role};
use crate::logic::{Formula, Sort};
use crate::program::{Indicator, Numbers};
use crate::schedule;
use crate::smt::Solver;
use crate::syntax::Diagnostic;

/// What is to be verified.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Property {
    /// Every clause for `false`.
    #[default]
    All,
    /// One of those, counting from 0.
    Nth(usize),
    /// `false :- Body` in place of them.
    Body(String),
}

impl From<Option<&str>> for Property {
    fn from(body: Option<&str>) -> Property {
        body.map_or(Property::All, |body| Property::Body(body.into()))
    }
}

/// A problem, and what was noticed on the way to it.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub problem: Arc<Problem>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Decision {
    /// The problem that the witness in `outcome` belongs to.
    pub problem: Arc<Problem>,
    pub outcome: Outcome,
    pub basis: Basis,
    /// The user's predicates that the problem leaves out, as no property depends on them.
    pub unused: Vec<Indicator>,
    /// For `unsafe` on a Prolog program.
    pub call: Option<NamedCall>,
    pub(super) hidden_values: Vec<StepValues>,
    /// For `safe` on one.
    pub assumptions: Vec<Assumption>,
    pub warnings: Vec<Diagnostic>,
}

/// Where a verdict comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// An engine, on the clauses as they were lowered.
    Engine,
    /// An engine, once the property was unfolded up to so many steps to remove false alarms.
    Unfolded(usize),
    /// A search on real terms.
    Search,
    /// Open evaluation. The problem has at most the one clause whose body has an answer.
    Evaluation,
}

impl Decision {
    pub fn new(problem: Arc<Problem>, outcome: Outcome, basis: Basis) -> Decision {
        Decision {
            problem,
            outcome,
            basis,
            unused: Vec::new(),
            call: None,
            hidden_values: Vec::new(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Withdraws the verdict, for the reason that a warning gives.
    pub(super) fn doubted(mut self, warning: Diagnostic) -> Decision {
        self.outcome.verdict =
            Verdict::Unknown(Reason::Stopped(Stop::Failed(warning.message.clone())));
        self.warnings.push(warning);
        self
    }

    /// SMT-LIB has none, as it declares the sort of each variable.
    pub fn numbers(&self) -> Option<Numbers> {
        match self.problem.dialect {
            Dialect::Prolog(Sort::Real) => Some(Numbers::Rational),
            Dialect::Prolog(_) => Some(Numbers::Integer),
            Dialect::SmtLib => None,
        }
    }

    /// The name of what found the verdict.
    pub fn method(&self) -> &'static str {
        match self.basis {
            Basis::Engine | Basis::Unfolded(_) => self.outcome.engine.name(),
            Basis::Search => "search",
            Basis::Evaluation => "evaluation",
        }
    }

    /// The invariant or the counterexample, in the format of the input, as `check` reads it.
    pub fn witness(&self, budget: &Budget) -> Result<Option<String>, Stop> {
        let problem = &self.problem;
        let call = self.call.iter().filter_map(|call| call.portable.as_ref());
        let call: String = call.map(|goal| format!(":- call(({goal})).\n")).collect();
        Ok(Some(match (&self.outcome.verdict, self.basis) {
            (Verdict::Unknown(_), _) => return Ok(None),
            (Verdict::Safe(_), Basis::Evaluation) => witness::header("evaluation") + "no_answer.\n",
            (Verdict::Unsafe(derivation), Basis::Evaluation) => {
                let bindings = derivation
                    .steps()
                    .flat_map(|step| problem.bindings(step.clause, &step.values));
                let bindings: Vec<String> = bindings.map(|binding| binding.to_string()).collect();
                format!(
                    "{}answer([{}]).\n{call}",
                    witness::header("evaluation"),
                    bindings.join(", ")
                )
            }
            (Verdict::Unsafe(derivation), _) => {
                let mut text =
                    witness::counterexample(problem, &Proof::of(derivation, &problem.system));
                for StepValues { step, values } in &self.hidden_values {
                    text += &format!(":- values({}, [{}]).\n", step + 1, values.join(", "));
                }
                text + &call
            }
            (Verdict::Safe(invariant), basis) => {
                let meanings = check::explicit(&problem.system, invariant, budget)?;
                let mut text = witness::invariant(problem, &readable(problem, meanings, budget)?)?;
                for Indicator { name, arity } in &self.unused {
                    text += &witness::anything(name, *arity);
                }
                if let Basis::Unfolded(steps) = basis {
                    text += &format!(":- unfold({steps}).\n");
                }
                text
            }
        }))
    }

    /// Leaves out of an invariant what holds of all terms, if the checker accepts it so.
    pub(super) fn tidy(&mut self, budget: &Budget) {
        let (problem, budget) = (&self.problem, &budget.within(schedule::TIDYING));
        if let Verdict::Safe(invariant) = &mut self.outcome.verdict
            && problem
                .predicates
                .iter()
                .any(|origin| !origin.domain.is_true())
            && let Ok(meanings) = check::explicit(&problem.system, invariant, budget)
            && let Ok(tidied) = readable(problem, meanings, budget).map(Into::into)
            && validator::invariant(&problem.system, &tidied, budget).is_ok()
        {
            *invariant = tidied;
        }
    }
}

/// The meanings without what is redundant in them, given the types of the arguments, as far as
/// that is quick to find.
fn readable(
    problem: &Problem,
    mut meanings: Vec<Formula>,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    const LARGEST: usize = 400;
    budget.attempt(schedule::TIDYING / 2, |budget| {
        let mut solver = Solver::new(budget);
        for (meaning, origin) in meanings.iter_mut().zip(&problem.predicates) {
            if origin.role == Role::User
                && meaning.as_constant().is_none()
                && meaning.size() < LARGEST
            {
                *meaning =
                    solver.with(origin.domain.clone(), |solver| solver.pruned(meaning, true))?;
            }
        }
        Ok(())
    })?;
    Ok(meanings)
}
