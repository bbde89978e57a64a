//! A round of refinement: on one screen, in one line, or in full.

use super::excerpt::shortened;
use super::page::{Canvas, Page};
use super::spurious::{GLOSSARY, WIDEST_TERM, draw_steps};
use super::text::{Text, count, grouped};
use crate::explain::{Automaton, Case, Round, Transition, Wording};

/// Of a list, in a round that is shown in full.
const MOST_ROWS: usize = 200;
/// Of what was learnt, on one screen.
const MOST_LEARNT: usize = 10;

/// The trace, its conflict and its interpolants, and what was learnt, in `room` lines.
pub fn round(round: &Round, canvas: Canvas, room: usize) -> Text {
    let learnt = learnt(round, canvas);
    let mut page = Page::new(canvas);
    draw_removed(&mut page, round, room.saturating_sub(learnt.height() + 1));
    page.text.gap();
    page.text.append(learnt);
    page.finish()
}

pub fn round_in_full(round: &Round, canvas: Canvas) -> Text {
    let mut text = removed(round, canvas);
    text.gap();
    text.append(automaton(&round.automaton, canvas.columns));
    text.gap();
    text.append(consequences(round));
    text.wrapped(canvas.columns)
}

fn learnt(round: &Round, canvas: Canvas) -> Text {
    let mut page = Page::new(canvas);
    let line = page.line().strong("Learnt:");
    line.plain(" the interpolants rule out this trace");
    match round.also_removed.first() {
        Some(other) => line
            .plain(" and others, such as ")
            .finding(shortened(other, 60))
            .plain("."),
        None => line.plain(" and no other."),
    };
    let families = round.cases.chunk_by(|one, next| one.head == next.head);
    let is_drawn = |family: &&[Case]| {
        page.within(MOST_LEARNT - 1, |page| {
            let head = shortened(
                &family[0].head,
                page.columns - " is split by what it guarantees:".len(),
            );
            page.line()
                .plain(head)
                .plain(" is split by what it guarantees:");
            for case in *family {
                page.briefly(1, |page| {
                    page.line().pad(4).finding(guarantee(case));
                });
            }
        })
    };
    let rest = families.clone().count() - families.take_while(is_drawn).count();
    if rest > 0 {
        let cases = count(round.cases.len(), "case");
        page.line()
            .plain(format!("In all, the predicates are split into {cases}."));
    }
    page.finish()
}

fn guarantee(case: &Case) -> String {
    match &case.guarantee {
        Wording::Always => "anything else".into(),
        wording => wording.to_string(),
    }
}

/// What a round leaves to do. `next` is the spurious trace that the next would remove.
pub fn what_is_left(round: &Round, next: Option<&str>, canvas: Canvas) -> Text {
    let mut page = Page::new(canvas);
    let clauses = count(round.clauses.len(), "clause");
    let line = page.line().strong("Left:");
    line.plain(format!(
        " {clauses} in place of {}",
        grouped(round.clauses_before)
    ));
    match next {
        Some(next) => line
            .plain(". Not settled yet: the analysis now allows ")
            .finding(shortened(next, 60)),
        None => line,
    }
    .plain(".");
    let onwards = next.map_or("", |_| " :trace shows the next trace.");
    page.line().faint(format!(
        ":round shows the automaton and the clauses.{onwards}"
    ));
    page.finish()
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

pub(super) fn removed(round: &Round, canvas: Canvas) -> Text {
    let mut page = Page::new(canvas);
    draw_removed(&mut page, round, usize::MAX);
    page.finish()
}

fn draw_removed(page: &mut Page, round: &Round, room: usize) {
    page.line()
        .strong(format!("Round {}", round.number))
        .plain(" removes the spurious trace ")
        .finding(shortened(&round.trace.term, WIDEST_TERM))
        .plain(".");
    page.line()
        .plain("No values satisfy all the marked constraints.");
    if round.number == 1 {
        page.line().faint(GLOSSARY);
    }
    draw_steps(page, &round.trace, room);
}

fn automaton(automaton: &Automaton, columns: usize) -> Text {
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
        for row in moves.chunks((columns / 24).max(1)) {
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
        for family in round.cases.chunk_by(|one, next| one.head == next.head) {
            listing(&mut text, [family[0].head.clone()].into_iter());
            let meaning = |case: &Case| format!("  {}  {}", case.name, guarantee(case));
            listing(&mut text, family.iter().map(meaning));
        }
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
        text.line().pad(4).plain(row.trim_end()).hang_at(8);
    }
    if rows.len() > MOST_ROWS {
        let rest = count(rows.len() - MOST_ROWS, "more line");
        text.line().pad(4).faint(format!("… and {rest}"));
    }
}
