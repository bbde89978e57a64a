//! Invariants at the definitions of their predicates, and how they rule out each `false` clause.

use super::page::{Mark, Page, note};
use super::text::{Style, Text, count};
use crate::explain::{Exclusion, Summary, Wording};
use crate::syntax::Sources;

/// Invariants are added until they fill this many lines.
const ROOM: usize = 70;
const MOST_SHOWN: usize = 20;
const MOST_NAMED: usize = 6;

/// What is known when there is no verdict.
pub fn partial_proof(summaries: &[Summary], sources: &Sources) -> Text {
    let mut page = Page::new(sources);
    if summaries.iter().any(|s| s.wording != Wording::Always) {
        page.line()
            .strong("The best invariants so far")
            .plain(" hold of every answer, but do not settle it:");
        draw_invariants(&mut page, summaries);
    }
    page.text
}

pub fn proof(summaries: &[Summary], exclusions: &[Exclusion], sources: &Sources) -> Text {
    let mut page = Page::new(sources);
    if summaries.iter().any(|s| s.wording != Wording::Always) {
        page.line().strong("What holds of every answer:");
        draw_invariants(&mut page, summaries);
    }
    if !exclusions.is_empty() {
        page.text.gap();
        page.line()
            .strong("Why false is never derived:")
            .plain(" the underlined parts cannot all hold.");
    }
    for exclusion in exclusions.iter().take(MOST_SHOWN) {
        page.snippet(exclusion.clause, &marks(exclusion));
    }
    if exclusions.len() > MOST_SHOWN {
        let rest = count(exclusions.len() - MOST_SHOWN, "more clause");
        page.line().faint(format!("… and {rest}."));
    }
    page.text
}

fn draw_invariants(page: &mut Page, summaries: &[Summary]) {
    let (open, known): (Vec<_>, Vec<_>) =
        summaries.iter().partition(|s| s.wording == Wording::Always);
    let mut shown = 0;
    while let Some(summary) = known.get(shown).filter(|_| page.text.lines().len() < ROOM) {
        shown += 1;
        let lines = statement(summary);
        match summary.definition {
            Some(head) => page.snippet(head, &[Mark::new(head, Style::Finding, lines)]),
            None => page.text.paragraph(Style::Finding, lines.join("\n")),
        }
    }
    if shown < known.len() {
        let rest = count(known.len() - shown, "more predicate");
        page.line()
            .faint(format!("… and {rest}; :report writes them all."));
    }
    if (1..=MOST_NAMED).contains(&open.len()) {
        let heads: Vec<&str> = open.iter().map(|summary| summary.head.as_str()).collect();
        page.line()
            .faint(format!("Nothing is claimed of {}.", heads.join(", ")));
    }
}

/// `fib(N, F) implies N >= 0, F >= 1`
pub(super) fn statement(summary: &Summary) -> Vec<String> {
    implication(&summary.head, &summary.wording)
}

fn implication(head: &str, wording: &Wording) -> Vec<String> {
    const WIDEST_LEAD: usize = 32;
    match wording {
        Wording::Never => vec![format!("{head} has no answers")],
        wording if head.len() <= WIDEST_LEAD => note(&format!("{head} implies "), wording),
        wording => [vec![format!("{head} implies")], note("    ", wording)].concat(),
    }
}

fn marks(exclusion: &Exclusion) -> Vec<Mark> {
    let calls = exclusion.calls.iter().map(|known| {
        let lines = match (&known.wording, &known.head) {
            (Wording::Never, _) => vec!["has no answers".into()],
            (wording, Some(head)) => implication(head, wording),
            (wording, None) => note("gives ", wording),
        };
        Mark::new(known.call, Style::Finding, lines)
    });
    let constraints = exclusion.constraints.iter();
    let constraints = constraints.map(|&span| Mark::new(span, Style::Caution, []));
    calls.chain(constraints).collect()
}
