//! Where the study of one property stands: its last verdict, and the refinements made by hand.

use std::sync::Arc;

use super::explanation::Explanation;
use super::round::{Refined, Round};
use super::spurious::SpuriousTrace;
use crate::budget::Budget;
use crate::check::{Reason, Verdict};
use crate::engines::{Algorithm, Finding, Outcome, Refiner};
use crate::horn::{Problem, Step};
use crate::prove::{Basis, Decision, Property, Workspace};
use crate::schedule;
use crate::syntax::{Diagnostic, Refusal};

/// Cheap to clone, so a clone serves as the way back.
#[derive(Clone, Default)]
pub struct Inquiry {
    property: Property,
    verdict: Option<Arc<Explanation>>,
    /// Whether the rounds led to it.
    is_refined: bool,
    refining: Option<Refining>,
    /// The pictures that were asked for, which a report repeats.
    pub(super) plots: Vec<AskedPlot>,
}

#[derive(Clone, PartialEq)]
pub(super) struct AskedPlot {
    pub predicate: String,
    pub axes: Vec<String>,
}

#[derive(Clone)]
struct Refining {
    problem: Arc<Problem>,
    refiner: Refiner,
    rounds: Vec<Arc<Round>>,
    /// The trace that the next round removes, once it has been asked for.
    next: Option<Arc<SpuriousTrace>>,
}

/// What the clauses come to, as they have been refined so far.
pub enum Standing {
    Decided(Arc<Explanation>),
    Spurious(Arc<SpuriousTrace>),
}

pub enum Advance {
    Refined(Arc<Round>),
    /// No spurious trace is left to remove.
    Decided(Arc<Explanation>),
}

type Attempt<T> = Result<T, Refusal>;

impl Inquiry {
    pub fn property(&self) -> &Property {
        &self.property
    }

    pub fn verdict(&self) -> Option<&Arc<Explanation>> {
        self.verdict.as_ref()
    }

    pub fn rounds(&self) -> &[Arc<Round>] {
        self.refining
            .as_ref()
            .map_or(&[], |refining| &refining.rounds)
    }

    pub fn is_safe(&self) -> bool {
        let verdict = self
            .verdict
            .as_ref()
            .map(|own| &own.decision.outcome.verdict);
        matches!(verdict, Some(Verdict::Safe(_)))
    }

    /// Whether the verdict is the one that the rounds led to.
    pub fn is_refined(&self) -> bool {
        self.verdict.is_some() && self.is_refined
    }

    pub fn keep_plot(&mut self, predicate: &str, axes: &[&str]) {
        let plot = AskedPlot {
            predicate: predicate.into(),
            axes: axes.iter().map(|&axis| axis.into()).collect(),
        };
        if !self.plots.contains(&plot) {
            self.plots.push(plot);
        }
    }

    /// The spurious trace that [`Inquiry::standing`] last gave, if it is still there.
    pub fn spurious(&self) -> Option<&Arc<SpuriousTrace>> {
        self.refining.as_ref()?.next.as_ref()
    }

    /// Runs to a verdict, which becomes the current one. Refinements of another property go.
    pub fn verify(
        &mut self,
        workspace: &mut Workspace,
        property: Property,
        budget: &Budget,
    ) -> Attempt<Arc<Explanation>> {
        let searching = budget
            .remaining()
            .map(|time| time - schedule::RESERVE.min(time / 10));
        let searching = searching.map_or(budget.clone(), |time| budget.within(time));
        let decision = workspace.decide(&property, &searching)?;
        if property != self.property {
            (self.property, self.refining) = (property, None);
        }
        Ok(self.conclude(decision, &budget.within(schedule::EXPLANATION)))
    }

    /// The current counterexample, real or spurious, or else the proof that there is none.
    pub fn standing(&mut self, workspace: &mut Workspace, budget: &Budget) -> Attempt<Standing> {
        if let Some(verdict) = self.verdict.as_ref().filter(|v| v.counterexample.is_some()) {
            return Ok(Standing::Decided(Arc::clone(verdict)));
        }
        if let Some(trace) = self.spurious() {
            return Ok(Standing::Spurious(Arc::clone(trace)));
        }
        let is_fresh = self.verdict.is_none() && self.rounds().is_empty();
        let refining = self.refining(workspace, budget)?;
        let trace = match refining.refiner.examine(budget)? {
            Finding::Spurious(trace) => trace,
            finding => {
                return self
                    .verdict_of(finding, workspace, budget)
                    .map(Standing::Decided);
            }
        };
        let trace = SpuriousTrace::new(&refining.problem, &trace, budget)?;
        if is_fresh {
            let glance =
                workspace.decide(&self.property, &budget.within(schedule::BEFORE_SPURIOUS))?;
            if matches!(glance.outcome.verdict, Verdict::Unsafe(_)) {
                return Ok(Standing::Decided(self.conclude(glance, budget)));
            }
        }
        let next = &mut self.refining(workspace, budget)?.next;
        Ok(Standing::Spurious(Arc::clone(next.insert(Arc::new(trace)))))
    }

    /// Does one round of RAHIT. After an error nothing has changed.
    pub fn refine(&mut self, workspace: &mut Workspace, budget: &Budget) -> Attempt<Advance> {
        let refining = self.refining(workspace, budget)?;
        let mut refiner = refining.refiner.clone();
        let (trace, refinement) = match refiner.refine(budget)? {
            (Finding::Spurious(trace), Some(refinement)) => (trace, refinement),
            (finding, _) => {
                return self
                    .verdict_of(finding, workspace, budget)
                    .map(Advance::Decided);
            }
        };
        let refined = Refined {
            problem: &refining.problem,
            sources: &workspace.sources,
            program: refiner.program(),
            budget,
        };
        let previous = refining.rounds.last().map(Arc::as_ref);
        let round = Arc::new(refined.round(previous, &trace, &refinement)?);
        refining.rounds.push(Arc::clone(&round));
        (refining.refiner, refining.next) = (refiner, None);
        // No round removes a real counterexample.
        self.verdict.take_if(|known| known.counterexample.is_none());
        Ok(Advance::Refined(round))
    }

    /// Forgets the verdict, and the refinements too unless the edit left alone every clause that
    /// they are about.
    pub fn follow_edit(&mut self, workspace: &mut Workspace, budget: &Budget) {
        self.verdict = None;
        let still_holds = |refining: &Refining| {
            let Ok(now) = workspace.problem(&self.property, budget) else {
                return false;
            };
            let texts = |problem: &Problem| {
                let spans = problem.clauses.iter().map(|clause| clause.span);
                Vec::from_iter(spans.map(|span| (span.start, workspace.sources.text(span))))
            };
            now.system.clauses() == refining.problem.system.clauses()
                && texts(&now) == texts(&refining.problem)
        };
        let refining = self.refining.take().filter(|r| !r.rounds.is_empty());
        self.refining = refining.filter(still_holds);
    }

    fn refining(&mut self, workspace: &mut Workspace, budget: &Budget) -> Attempt<&mut Refining> {
        let refining = match self.refining.take() {
            Some(refining) => refining,
            None => {
                let problem = workspace.problem(&self.property, budget)?;
                Refining {
                    refiner: Refiner::new(problem.system.clone(), workspace.options.analysis),
                    problem,
                    rounds: Vec::new(),
                    next: None,
                }
            }
        };
        Ok(self.refining.insert(refining))
    }

    /// The verdict that a finding of the refiner amounts to.
    fn verdict_of(
        &mut self,
        finding: Finding,
        workspace: &mut Workspace,
        budget: &Budget,
    ) -> Attempt<Arc<Explanation>> {
        let refining = self.refining(workspace, budget)?;
        let problem = Arc::clone(&refining.problem);
        let is_exact = |step: &Step| problem.clause(step.clause).is_exact();
        let verdict = match finding {
            Finding::Safe(invariant) => Verdict::Safe(invariant),
            Finding::Unsafe(found) if found.steps().all(is_exact) => Verdict::Unsafe(found),
            // The trace is possible in clauses that allow more than the program does.
            _ => return self.verify(workspace, self.property.clone(), budget),
        };
        let outcome = Outcome::new(verdict, Algorithm::Rahit, refining.rounds.len());
        let decision = match workspace.has_script() {
            true => Decision::new(problem, outcome, Basis::Engine),
            false => workspace.decide_from(Some(outcome), &self.property, budget)?,
        };
        let is_own = decision.basis == Basis::Engine && decision.outcome.engine == Algorithm::Rahit;
        let explanation = self.conclude(decision, budget);
        self.is_refined = is_own;
        Ok(explanation)
    }

    fn conclude(&mut self, decision: Decision, budget: &Budget) -> Arc<Explanation> {
        self.is_refined = false;
        Arc::clone(
            self.verdict
                .insert(Arc::new(Explanation::new(decision, budget))),
        )
    }
}

impl From<Reason> for Refusal {
    fn from(reason: Reason) -> Refusal {
        match reason {
            Reason::Stopped(stop) => stop.into(),
            Reason::Rejected(_) => Diagnostic::error(reason.to_string()).into(),
        }
    }
}
