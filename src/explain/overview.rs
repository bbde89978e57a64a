//! All that is known of a program, gathered for a report.

use std::sync::Arc;

use super::explanation::Explanation;
use super::inquiry::{Advance, AskedPlot, Inquiry};
use super::knowledge::Knowledge;
use super::plot::{Plot, quantities};
use super::proof::{Summary, summaries};
use super::round::Round;
use super::spurious::SpuriousTrace;
use crate::budget::Budget;
use crate::check::Verdict;
use crate::engines::Algorithm;
use crate::horn::PredicateId;
use crate::prove::{Decision, Workspace};
use crate::schedule;
use crate::syntax::SourceId;

const MOST_ROUNDS: usize = 8;
/// The rounds of a larger program are too long to learn from.
const MOST_REFINED_CLAUSES: usize = 60;
const MOST_PLOTS: usize = 4;

pub struct Overview {
    pub files: Vec<SourceId>,
    pub is_prolog: bool,
    pub verdict: Option<Arc<Explanation>>,
    pub spurious: Option<Arc<SpuriousTrace>>,
    pub rounds: Vec<Arc<Round>>,
    /// How many rounds are left out, as they played no part in the verdict.
    pub idle_rounds: usize,
    pub summaries: Vec<Summary>,
    pub plots: Vec<Plot>,
}

impl Overview {
    /// What has been worked out already.
    pub fn new(workspace: &Workspace, inquiry: &Inquiry) -> Overview {
        Overview {
            files: workspace.loaded_sources().collect(),
            is_prolog: !workspace.has_script(),
            verdict: inquiry.verdict().cloned(),
            spurious: inquiry.spurious().cloned(),
            rounds: inquiry.rounds().to_vec(),
            idle_rounds: 0,
            summaries: Vec::new(),
            plots: Vec::new(),
        }
    }

    /// Also the invariants and their pictures, but only the rounds that led to the verdict.
    pub fn in_full(
        workspace: &mut Workspace,
        inquiry: &Inquiry,
        plot_size: [usize; 2],
        whole: &Budget,
    ) -> Overview {
        let share = || whole.within(schedule::DETAIL.min(whole.share(3)));
        let mut overview = Overview::new(workspace, inquiry);

        if let Ok(known) = Knowledge::current(workspace, inquiry, &share()) {
            overview.summaries = summaries(&known.problem, &known.formulas, &share());
            let budget = share();
            let mut informative = Vec::from_iter(&overview.summaries);
            informative.retain(|own| own.formula.as_constant().is_none());
            // A helper's picture says no more than its clauses do.
            let system = &known.problem.system;
            let is_derived = |own: &&Summary| {
                system.is_recursive(&[own.predicate])
                    || system
                        .callees(PredicateId::GOAL)
                        .any(|id| id == own.predicate)
            };
            if informative.iter().any(is_derived) {
                informative.retain(is_derived);
            }
            let plots = informative.into_iter().filter_map(|summary| {
                let mut axes = quantities(&known.problem, summary.predicate);
                axes.sort_by_key(|axis| !summary.formula.mentions(|var| var == axis.var));
                let axes = [axes.first()?, axes.get(1)?];
                Plot::new(&known, summary.predicate, axes, plot_size, &budget).ok()
            });
            overview.plots = plots.take(MOST_PLOTS).collect();
        }

        if !inquiry.plots.is_empty() {
            let asked = inquiry
                .plots
                .iter()
                .filter_map(|AskedPlot { predicate, axes }| {
                    let axes: Vec<&str> = axes.iter().map(String::as_str).collect();
                    Plot::asked(workspace, inquiry, predicate, &axes, plot_size, whole).ok()
                });
            let asked: Vec<Plot> = asked.collect();
            overview
                .plots
                .retain(|plot| asked.iter().all(|other| other.head != plot.head));
            overview.plots.splice(..0, asked);
        }

        let is_decided =
            |own: &Arc<Explanation>| !matches!(own.decision.outcome.verdict, Verdict::Unknown(_));
        if inquiry.verdict().is_some_and(is_decided) && !inquiry.is_refined() {
            overview.idle_rounds = overview.rounds.len();
            overview.rounds = rounds_again(workspace, inquiry, &share()).unwrap_or_default();
            overview.idle_rounds = overview.idle_rounds.saturating_sub(overview.rounds.len());
            overview.spurious = None;
        }
        overview
    }
}

/// The rounds by which RAHIT reached the verdict, on the clauses as they were written, if they are few.
fn rounds_again(
    workspace: &mut Workspace,
    inquiry: &Inquiry,
    budget: &Budget,
) -> Option<Vec<Arc<Round>>> {
    let Decision {
        problem, outcome, ..
    } = &inquiry.verdict()?.decision;
    let is_small = problem.clauses.len() <= MOST_REFINED_CLAUSES && !problem.is_measured();
    if !is_small || outcome.engine != Algorithm::Rahit || outcome.refinements == 0 {
        return None;
    }
    let mut trial = inquiry.clone();
    while trial.rounds().len() <= MOST_ROUNDS.max(inquiry.rounds().len()) {
        if let Advance::Decided(_) = trial.refine(workspace, budget).ok()? {
            break;
        }
    }
    trial.is_refined().then(|| trial.rounds().to_vec())
}
