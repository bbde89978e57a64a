//! Why a goal has an answer, or how far each clause got with it.

use super::excerpt::shortened;
use super::page::{Mark, Page};
use super::text::{Style, Text, count};
use super::tree::{Branch, Tree};
use crate::eval::{Attempt, Explanation, ProofStep, Reason};
use crate::prove::Workspace;
use crate::syntax::Span;
use crate::syntax::prolog::Term;

/// The most nodes on a screen, and in a picture.
const MOST_NODES: [usize; 2] = [80, 400];
const WIDEST_GOAL: usize = 120;
const MOST_ATTEMPTS: usize = 12;

/// The explanation for a terminal, and the derivation for pictures if there is one.
pub fn why(explanation: &Explanation, workspace: &Workspace) -> (Text, Option<Tree>) {
    match explanation {
        Explanation::Holds { solution, steps } => {
            let [small, large] = MOST_NODES.map(|most| derivation(steps, most, workspace));
            let mut text = Text::default();
            let answer = shortened(&solution.text(workspace.program.operators()), WIDEST_GOAL);
            text.line().add(Style::Good, answer).plain(", because:");
            text.append(small.outline(&workspace.sources));
            if small.nodes.iter().any(|node| node.is_cut) {
                text.line()
                    .faint("Give one of those goals to :why to go on from there.");
            }
            (text, Some(large))
        }
        Explanation::Fails { stuck, attempts } => {
            (failure(stuck.as_ref(), attempts, workspace), None)
        }
    }
}

fn derivation(steps: &[ProofStep], most: usize, workspace: &Workspace) -> Tree {
    let root = match steps.last() {
        Some(ProofStep {
            reason: Reason::Query,
            children,
            ..
        }) if children.len() == 1 => children[0],
        _ => steps.len() - 1,
    };
    Tree::grown(root, most, |index| {
        let step = &steps[index];
        let branch = Branch {
            label: match step.reason {
                Reason::Query => "the query".into(),
                _ => goal_text(&step.goal, workspace),
            },
            note: String::new(),
            clause: match step.reason {
                Reason::Clause(span) => Some(span),
                Reason::Goal(_) | Reason::Query => None,
            },
        };
        (branch, step.children.clone())
    })
}

fn failure(stuck: Option<&(Span, Term)>, attempts: &[Attempt], workspace: &Workspace) -> Text {
    let mut page = Page::new(&workspace.sources);
    let line = page.line().add(Style::Bad, "false");
    let Some((_, goal)) = stuck else {
        line.plain(", because its constraints cannot all hold.");
        return page.text;
    };
    line.plain(", because ").finding(goal_text(goal, workspace));
    let predicate = goal
        .functor()
        .and_then(|(name, all)| workspace.program.predicate(name, all.len()));
    let clauses = predicate.map(|predicate| predicate.clause_count());
    line.plain(match clauses {
        None => " does not hold.",
        Some(0) => " has no clauses.",
        Some(_) if attempts.is_empty() => " has no answer that fits.",
        Some(_) => " has no answer. This is how far each clause got:",
    });
    for attempt in attempts.iter().take(MOST_ATTEMPTS) {
        let mark = match &attempt.stuck {
            Some((span, goal)) => Mark::new(
                *span,
                Style::Bad,
                [format!("{} fails", goal_text(goal, workspace))],
            ),
            None => {
                let head = head_of(attempt.clause, workspace);
                Mark::new(head, Style::Caution, ["does not match".into()])
            }
        };
        page.snippet(attempt.clause, &[mark]);
    }
    let others = clauses
        .unwrap_or(0)
        .saturating_sub(attempts.len().min(MOST_ATTEMPTS));
    if others > 0 && !attempts.is_empty() {
        page.line()
            .faint(format!("… and {}.", count(others, "more clause")));
    }
    page.text
}

fn head_of(clause: Span, workspace: &Workspace) -> Span {
    let rules = workspace
        .program
        .predicates()
        .flat_map(|predicate| predicate.rules());
    let mut heads = rules
        .filter(|rule| rule.span == clause)
        .map(|rule| rule.head.span);
    heads.next().unwrap_or(clause)
}

fn goal_text(goal: &Term, workspace: &Workspace) -> String {
    let is_symbolic =
        |name: &str| name == "is" || name.starts_with(['=', '<', '>', '\\', '#', '@']);
    let text = match goal.functor() {
        Some((name, [left, right])) if is_symbolic(name) => {
            format!(
                "{} {name} {}",
                workspace.program.term_text(left),
                workspace.program.term_text(right)
            )
        }
        Some(("\\+", [inner])) if inner.operands(",").len() == 1 => {
            format!("\\+ {}", workspace.program.term_text(inner))
        }
        _ => workspace.program.term_text(goal),
    };
    shortened(&text, WIDEST_GOAL)
}
