//! A spurious trace: its conflict on the source, and the interpolant of each step.

use super::excerpt::shortened;
use super::page::{Canvas, Mark, Page, SCREEN, note};
use super::text::{Style, Text, count, grouped, listed};
use super::tree::{Branch, Tree, one_line};
use crate::explain::{SpuriousStep, SpuriousTrace};

pub(super) const GLOSSARY: &str =
    "c1, c2, … name clauses. An interpolant is what a step guarantees that matters.";
pub(super) const WIDEST_TERM: usize = 150;

#[derive(Clone, Copy, PartialEq)]
enum Detail {
    Source,
    /// Only the text of the constraints that conflict, and the start of the interpolant.
    Quoted,
}

/// The trace with its conflict underlined, on one screen unless `everything` is asked for.
pub fn spurious_trace(trace: &SpuriousTrace, canvas: Canvas, everything: bool) -> Text {
    let mut page = Page::new(canvas);
    page.line()
        .plain("The shortest way to false that the analysis cannot rule out is ")
        .finding(shortened(&trace.term, WIDEST_TERM))
        .plain(".");
    page.line()
        .plain("It is ")
        .add(Style::Caution, "spurious")
        .plain(": no values satisfy all the underlined constraints.");
    page.line().faint(GLOSSARY);
    draw_steps(
        &mut page,
        trace,
        if everything { usize::MAX } else { SCREEN - 2 },
    );
    page.finish()
}

/// One step of the trace, counted from 0.
pub fn spurious_step(trace: &SpuriousTrace, index: usize, canvas: Canvas) -> Text {
    let mut page = Page::new(canvas);
    draw_step(&mut page, index, &trace.steps[index], Detail::Source);
    page.finish()
}

/// As much as fits until the page has `room` lines. The steps that have no part in the conflict
/// go first, then the source, and then the middle.
pub(super) fn draw_steps(page: &mut Page, trace: &SpuriousTrace, room: usize) {
    let all = Vec::from_iter(0..trace.steps.len());
    let mut telling = all.clone();
    telling.retain(|&index| !trace.steps[index].conflict.is_empty() || index + 1 == all.len());
    let mut choices = vec![
        (all.clone(), Detail::Source),
        (telling.clone(), Detail::Source),
        (all, Detail::Quoted),
    ];
    for most in (1..=telling.len().min(SCREEN / 3)).rev() {
        let (first, last) = (
            &telling[..most / 2],
            &telling[telling.len() - most.div_ceil(2)..],
        );
        choices.push(([first, last].concat(), Detail::Quoted));
    }
    for (shown, detail) in choices
        .into_iter()
        .filter(|(shown, _)| shown.len() <= room / 2)
    {
        let draw = |page: &mut Page| {
            page.text.gap();
            for &index in &shown {
                draw_step(page, index, &trace.steps[index], detail);
            }
            if shown.len() < trace.steps.len() {
                let rest = count(trace.steps.len() - shown.len(), "more step");
                page.line().faint(format!("The trace has {rest}."));
            }
        };
        if page.within(room, draw) {
            return;
        }
    }
}

fn draw_step(page: &mut Page, index: usize, step: &SpuriousStep, detail: Detail) {
    let number = format!("Step {}  ", index + 1);
    let mut how = format!("  by {}", step.by());
    let from: Vec<String> = step.premises.iter().map(|p| grouped(p + 1)).collect();
    if !from.is_empty() {
        how += &shortened(&format!(", from {}", listed(&from)), page.columns / 4);
    }
    let head = shortened(
        &step.head,
        page.columns.saturating_sub(number.len() + how.len()),
    );
    page.line().strong(number).plain(head).faint(how);
    let interpolant = |page: &mut Page| {
        const LEAD: &str = "interpolant: ";
        for line in note(LEAD, &step.interpolant) {
            let (lead, rest) = line.split_at(LEAD.len());
            page.beneath().finding(lead).hang().finding(rest);
        }
    };
    match (&step.clause, detail) {
        (None, _) => {}
        (Some(clause), Detail::Source) => {
            let marks = step
                .conflict
                .iter()
                .map(|&span| Mark::new(span, Style::Bad, []));
            page.snippet(clause.span, &Vec::from_iter(marks));
        }
        (Some(clause), Detail::Quoted) => page.briefly(2, |page| {
            let sources = page.sources;
            let quoted = step
                .conflict
                .iter()
                .map(|&span| one_line(sources.text(span), WIDEST_TERM));
            let first = step.conflict.first().unwrap_or(&clause.span);
            let number = sources[first.source].line_and_column(first.start).0;
            let line = page.numbered(number).faint("… ").hang();
            line.add(Style::Bad, Vec::from_iter(quoted).join(" … "));
        }),
    }
    page.briefly(
        if detail == Detail::Quoted {
            2
        } else {
            usize::MAX
        },
        interpolant,
    );
}

pub(super) fn spurious_tree(trace: &SpuriousTrace) -> Tree {
    Tree::grown(trace.steps.len() - 1, 400, |index| {
        let step = &trace.steps[index];
        let interpolant = shortened(&step.interpolant.to_string(), WIDEST_TERM);
        let branch = Branch {
            label: format!("{} by {}", step.head, step.by()),
            note: format!("interpolant: {interpolant}"),
            clause: step.clause.as_ref().map(|clause| clause.span),
        };
        (branch, step.premises.clone())
    })
}
