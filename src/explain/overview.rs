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
use crate::prove::Workspace;
use crate::schedule;
use crate::syntax::SourceId;

const MOST_ROUNDS: usize = 4;
/// The rounds of a larger program are too long to learn from.
const MOST_REFINED_CLAUSES: usize = 60;
const MOST_PLOTS: usize = 4;

pub struct Overview {
    pub files: Vec<SourceId>,
    pub is_prolog: bool,
    pub verdict: Option<Arc<Explanation>>,
    pub spurious: Option<Arc<SpuriousTrace>>,
    pub rounds: Vec<Arc<Round>>,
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
            summaries: Vec::new(),
            plots: Vec::new(),
        }
    }

    /// Also the invariants, their pictures, and the first rounds of RAHIT if none were done by hand.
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
            let informative = overview
                .summaries
                .iter()
                .filter(|s| s.formula.as_constant().is_none());
            let plots = informative.filter_map(|summary| {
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

        let is_small = |verdict: &Arc<Explanation>| {
            let problem = &verdict.decision.problem;
            problem.clauses.len() <= MOST_REFINED_CLAUSES && !problem.is_measured()
        };
        if overview.rounds.is_empty() && inquiry.verdict().is_some_and(is_small) {
            let (mut trial, budget) = (inquiry.clone(), share());
            while overview.rounds.len() < MOST_ROUNDS
                && let Ok(Advance::Refined(round)) = trial.refine(workspace, &budget)
            {
                overview.rounds.push(round);
            }
        }
        overview
    }
}
