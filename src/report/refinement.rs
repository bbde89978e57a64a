//! A spurious trace, and the round of refinement that removes it.

use super::excerpt::shortened;
use super::page::{Mark, Page, note};
use super::text::{Style, Text, count, grouped, listed};
use super::tree::{Branch, Tree};
use crate::explain::{Automaton, Round, SpuriousTrace, Transition};
use crate::syntax::Sources;

const GLOSSARY: &str = "Clauses are named c1, c2, … An interpolant is what a step guarantees, as far as it matters here.";
const MOST_STEPS: usize = 18;
const MOST_ROWS: usize = 24;
const WIDEST_ROW: usize = 150;

/// The trace with its conflict underlined. The middle of a long one is left out, unless
/// `everything` is asked for.
pub fn spurious_trace(trace: &SpuriousTrace, sources: &Sources, everything: bool) -> Text {
    let mut page = Page::new(sources);
    page.line()
        .plain("The shortest way to false that the analysis cannot rule out is ")
        .finding(shortened(&trace.term, WIDEST_ROW))
        .plain(".");
    page.line()
        .plain("It is ")
        .add(Style::Caution, "spurious")
        .plain(": no values satisfy all the underlined constraints.");
    page.line().faint(GLOSSARY);
    draw_steps(&mut page, trace, everything);
    page.text
}

/// One step of the trace, counted from 0.
pub fn spurious_step(trace: &SpuriousTrace, index: usize, sources: &Sources) -> Text {
    let mut page = Page::new(sources);
    draw_step(&mut page, trace, index);
    page.text
}

fn draw_steps(page: &mut Page, trace: &SpuriousTrace, everything: bool) {
    let length = trace.steps.len();
    let left_out = match everything || length <= MOST_STEPS {
        true => 0..0,
        false => MOST_STEPS / 2..length - MOST_STEPS / 2,
    };
    for index in 0..length {
        if !left_out.contains(&index) {
            draw_step(page, trace, index);
        } else if index == left_out.start {
            page.text.gap();
            page.line()
                .faint(format!("… {} left out.", count(left_out.len(), "step")));
        }
    }
}

fn draw_step(page: &mut Page, trace: &SpuriousTrace, index: usize) {
    let step = &trace.steps[index];
    page.text.gap();
    let line = page.line();
    line.strong(format!("Step {}  ", index + 1))
        .plain(&step.head)
        .faint(format!("  by {}", step.clause.name));
    let from: Vec<String> = step.premises.iter().map(|p| grouped(p + 1)).collect();
    if !from.is_empty() {
        line.faint(format!(", from {}", listed(&from)));
    }
    let conflict = step.conflict.iter();
    let marks: Vec<Mark> = conflict
        .map(|&span| Mark::new(span, Style::Bad, []))
        .collect();
    page.snippet(step.clause.span, &marks);
    for line in note("interpolant: ", &step.interpolant) {
        page.beneath().finding(line);
    }
}

pub(super) fn spurious_tree(trace: &SpuriousTrace) -> Tree {
    Tree::grown(trace.steps.len() - 1, 400, |index| {
        let step = &trace.steps[index];
        let interpolant = shortened(&step.interpolant.to_string(), WIDEST_ROW);
        let branch = Branch {
            label: format!("{} by {}", step.head, step.clause.name),
            note: format!("interpolant: {interpolant}"),
            clause: Some(step.clause.span),
        };
        (branch, step.premises.clone())
    })
}

pub fn round(round: &Round, sources: &Sources) -> Text {
    let mut text = Text::default();
    text.line().strong(format!("Round {}", round.number));
    text.append(removed(round, sources));
    text.gap();
    text.append(automaton(&round.automaton));
    text.gap();
    text.append(consequences(round));
    text
}

/// A round in one line, for when several are done at once.
pub fn round_in_brief(round: &Round) -> Text {
    let mut text = Text::default();
    text.line()
        .strong(format!("Round {}", round.number))
        .plain(" removes ")
        .finding(shortened(&round.trace.term, 60))
        .plain(format!(
            " and leaves {}.",
            count(round.clauses.len(), "clause")
        ));
    text
}

pub(super) fn removed(round: &Round, sources: &Sources) -> Text {
    let mut page = Page::new(sources);
    page.line()
        .plain("The trace removed is ")
        .finding(shortened(&round.trace.term, WIDEST_ROW))
        .plain(": no values satisfy all the underlined constraints.");
    if round.number == 1 {
        page.line().faint(GLOSSARY);
    }
    draw_steps(&mut page, &round.trace, false);
    page.text
}

fn automaton(automaton: &Automaton) -> Text {
    let mut text = Text::default();
    text.line()
        .strong("The interpolant automaton")
        .plain(" has a state for each interpolant,");
    let states = automaton.states.iter();
    listing(
        &mut text,
        states.map(|s| format!("{:<4}{}", s.name, s.meaning)),
    );
    text.line()
        .plain("and a move wherever a clause leads from some interpolants to another:");

    let mut rows: Vec<String> = Vec::new();
    for moves in automaton
        .transitions
        .chunk_by(|a, b| a.clause.name == b.clause.name)
    {
        for row in moves.chunks(4) {
            let cells = row
                .iter()
                .map(|m| format!("{:<20}", move_text(automaton, m)));
            rows.push(cells.collect::<Vec<_>>().join("  "));
        }
    }
    listing(&mut text, rows.into_iter());
    text
}

/// `c2(q1, q1) → q2`
fn move_text(automaton: &Automaton, transition: &Transition) -> String {
    let name = |&state: &usize| automaton.states[state].name.as_str();
    let from = match transition.from.iter().map(name).collect::<Vec<_>>() {
        states if states.is_empty() => String::new(),
        states => format!("({})", states.join(", ")),
    };
    format!(
        "{}{from} → {}",
        transition.clause.name,
        name(&transition.to)
    )
}

/// The other traces that went, and the clauses that result.
pub(super) fn consequences(round: &Round) -> Text {
    let mut text = Text::default();
    if round.also_removed.is_empty() {
        text.line().plain("No other trace went with it.");
    } else {
        text.line()
            .strong("Other traces went with it,")
            .plain(" all that the automaton accepts. The smallest:");
        listing(&mut text, round.also_removed.iter().cloned());
    }
    if !round.cases.is_empty() {
        text.gap();
        text.line()
            .strong("Predicates are split")
            .plain(" by what their derivations guarantee:");
        let width = round.cases.iter().map(|c| c.name.chars().count()).max();
        let width = width.unwrap_or(0);
        listing(
            &mut text,
            round
                .cases
                .iter()
                .map(|c| format!("{:<width$}  {}", c.name, c.meaning)),
        );
    }
    text.gap();
    text.line().strong("The clauses").plain(format!(
        " that derive all the other traces: {} in place of {}.",
        grouped(round.clauses.len()),
        grouped(round.clauses_before)
    ));
    listing(&mut text, round.clauses.iter().cloned());
    text
}

/// All the clauses that a round left.
pub fn refined_clauses(round: &Round) -> Text {
    let mut text = Text::default();
    text.line()
        .faint(format!("% After {}:", count(round.number, "refinement")));
    for clause in &round.clauses {
        text.line().faint("% ").plain(clause);
    }
    text
}

fn listing(text: &mut Text, rows: impl Iterator<Item = String>) {
    let rows: Vec<String> = rows.collect();
    for row in rows.iter().take(MOST_ROWS) {
        text.line().pad(4).plain(shortened(row, WIDEST_ROW));
    }
    if rows.len() > MOST_ROWS {
        let rest = count(rows.len() - MOST_ROWS, "more line");
        text.line().pad(4).faint(format!("… and {rest}"));
    }
}
