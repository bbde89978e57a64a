//! Why a goal has an answer, or how far each clause got with it.

use super::excerpt::shortened;
use super::page::{Canvas, Mark, Page};
use super::text::{Style, Text, count};
use super::tree::{Branch, Tree};
use crate::eval::{Attempt, Explanation, ProofStep, Reason};
use crate::explain::Why;
use crate::prove::Workspace;
use crate::syntax::Span;
use crate::syntax::prolog::{self, Term, Variable, Writer};

/// The most nodes on a screen, and in a picture.
const MOST_NODES: [usize; 2] = [80, 400];
const WIDEST_GOAL: usize = 120;
const MOST_ATTEMPTS: usize = 12;

/// The explanation for a terminal, and the derivation for pictures if there is one.
pub fn why(found: &Why, workspace: &Workspace, columns: usize) -> (Text, Option<Tree>) {
    let canvas = Canvas {
        sources: &workspace.sources,
        columns,
    };
    match &found.explanation {
        Explanation::Holds { solution, steps } => {
            let [small, large] = MOST_NODES.map(|most| derivation(steps, found, most, workspace));
            let mut text = Text::default();
            let answer = shortened(&solution.text(workspace.program.operators()), WIDEST_GOAL);
            text.line().add(Style::Good, answer).plain(", because:");
            text.append(small.outline(canvas));
            if small.nodes.iter().any(|node| node.is_cut) {
                text.line()
                    .faint("Give one of those goals to :why to go on from there.");
            }
            (text.wrapped(columns), Some(large))
        }
        Explanation::Fails { stuck, attempts } => (
            failure(stuck.as_ref(), attempts, found, workspace, canvas),
            None,
        ),
    }
}

fn derivation(steps: &[ProofStep], found: &Why, most: usize, workspace: &Workspace) -> Tree {
    let root = match steps.last() {
        Some(ProofStep {
            reason: Reason::Query,
            children,
            ..
        }) if children.len() == 1 => children[0],
        _ => steps.len() - 1,
    };
    let mut names = found.names(steps, root, workspace);
    Tree::grown(root, most, |index| {
        let (step, variables) = (&steps[index], names.open(index));
        let branch = Branch {
            label: match step.reason {
                Reason::Query => "the query".into(),
                _ => goal_text(&step.goal, &variables, workspace),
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

fn failure(
    stuck: Option<&(Span, Term)>,
    attempts: &[Attempt],
    found: &Why,
    workspace: &Workspace,
    canvas: Canvas,
) -> Text {
    let mut page = Page::new(canvas);
    let written = |span: &Span, goal: &Term| {
        goal_text(goal, &found.names_at(*span, goal, workspace), workspace)
    };
    let line = page.line().add(Style::Bad, "false");
    let Some((span, goal)) = stuck else {
        line.plain(", because its constraints cannot all hold.");
        return page.finish();
    };
    line.plain(", because ").finding(written(span, goal));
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
                [format!("{} fails", written(span, goal))],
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
    page.finish()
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

fn goal_text(goal: &Term, variables: &[Variable], workspace: &Workspace) -> String {
    let writer = Writer::new(
        workspace.program.operators(),
        variables,
        prolog::Style::Spaced,
    );
    let is_symbolic =
        |name: &str| name == "is" || name.starts_with(['=', '<', '>', '\\', '#', '@']);
    let text = match goal.functor() {
        Some((name, [left, right])) if is_symbolic(name) => {
            format!("{} {name} {}", writer.term(left), writer.term(right))
        }
        Some(("\\+", [inner])) if inner.operands(",").len() == 1 => {
            format!("\\+ {}", writer.term(inner))
        }
        _ => writer.term(goal),
    };
    shortened(&text, WIDEST_GOAL)
}
