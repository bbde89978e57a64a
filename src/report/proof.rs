//! Invariants at the definitions of their predicates, and how they rule out each `false` clause.

use super::page::{Canvas, Mark, Page, note};
use super::text::{Style, Text, count};
use crate::explain::{Exclusion, Summary, Wording};

const MOST_NAMED: usize = 6;

/// What is known when there is no verdict, in `room` lines.
pub fn partial_proof(summaries: &[Summary], canvas: Canvas, room: usize) -> Text {
    let mut page = Page::new(canvas);
    if summaries.iter().any(|s| s.wording != Wording::Always) {
        page.line()
            .strong("The best invariants so far")
            .plain(" hold of every answer, but do not settle it:");
        draw_invariants(&mut page, summaries, room);
    }
    page.finish()
}

/// As much of a proof as fits in `room` lines.
pub fn proof(summaries: &[Summary], exclusions: &[Exclusion], canvas: Canvas, room: usize) -> Text {
    let mut page = Page::new(canvas);
    if summaries.iter().any(|s| s.wording != Wording::Always) {
        page.line().strong("What holds of every answer:");
        draw_invariants(&mut page, summaries, room - room / 3);
    }
    if !exclusions.is_empty() {
        page.text.gap();
        page.line()
            .strong("Why false is never derived:")
            .plain(" the underlined parts cannot all hold.");
    }
    let is_drawn = |own: &&Exclusion| {
        page.within(room.saturating_sub(1), |page| {
            page.snippet(own.clause, &marks(own))
        })
    };
    let rest = exclusions.len() - exclusions.iter().take_while(is_drawn).count();
    left_to_the_report(&mut page, rest, "clause");
    page.finish()
}

fn left_to_the_report(page: &mut Page, rest: usize, noun: &str) {
    if rest > 0 {
        page.line().faint(format!(
            "… :report has {} that did not fit.",
            count(rest, noun)
        ));
    }
}

fn draw_invariants(page: &mut Page, summaries: &[Summary], room: usize) {
    let (open, known): (Vec<_>, Vec<_>) =
        summaries.iter().partition(|s| s.wording == Wording::Always);
    let is_drawn = |summary: &&&Summary| {
        let lines = statement(summary);
        page.within(room.saturating_sub(1), |page| match summary.definition {
            Some(head) => page.snippet(head, &[Mark::new(head, Style::Finding, lines)]),
            None => page.text.paragraph(Style::Finding, lines.join("\n")),
        })
    };
    let rest = known.len() - known.iter().take_while(is_drawn).count();
    left_to_the_report(page, rest, "invariant");
    if (1..=MOST_NAMED).contains(&open.len()) {
        let heads: Vec<&str> = open.iter().map(|summary| summary.head.as_str()).collect();
        page.within(room, |page| {
            page.line()
                .faint(format!("Nothing is claimed of {}.", heads.join(", ")));
        });
    }
}

/// `fib(N, F) implies N >= 0, F >= 1`
pub(super) fn statement(summary: &Summary) -> Vec<String> {
    implication(&summary.head, &summary.wording)
}

fn implication(head: &str, wording: &Wording) -> Vec<String> {
    const WIDEST: usize = 68;
    let beside = note(&format!("{head} implies "), wording);
    match wording {
        Wording::Never => vec![format!("{head} has no answers")],
        _ if beside.iter().all(|line| line.len() <= WIDEST) => beside,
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
