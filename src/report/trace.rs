//! A counterexample, step by step on the source lines, with its loops folded.

use super::excerpt::shortened;
use super::page::{Canvas, Mark, Page};
use super::text::{Style, Text, count, grouped, listed};
use super::tree::{Branch, Tree};
use crate::explain::{Change, Counterexample, Stretch, TraceStep};
use crate::logic::Number;
use crate::syntax::Sources;

/// An overview stays within about this many lines.
const ROOM: usize = 100;
const WIDEST_FACT: usize = 160;
/// Of a step's variables, in an overview.
const MOST_ROWS: usize = 6;
/// Of one round of a loop.
const MOST_CLAUSES: usize = 8;
const MOST_CHANGES: usize = 6;
/// With more steps, even the whole derivation has no values under its clauses.
const MOST_DETAILED: usize = 100;
/// A tree has at most this many nodes, those nearest to `false`.
const MOST_BRANCHES: usize = 400;

/// The whole derivation, in as much detail as fits on a screen or two. Where it does not fit even
/// briefly, the middle is left out, unless `everything` is asked for.
pub fn trace(example: &Counterexample, canvas: Canvas, everything: bool) -> Text {
    let (stretches, sources) = (example.stretches(), canvas.sources);
    let most_rows = if everything { usize::MAX } else { MOST_ROWS };
    let draw = |stretches: &[Stretch], page: &mut Page, detailed: bool| {
        for stretch in stretches {
            match stretch.is_folded() {
                true => fold(page, example, stretch),
                false if detailed || stretch.first == example.length() => {
                    in_detail(
                        page,
                        &stretch.first,
                        &example.step(&stretch.first, sources),
                        most_rows,
                    );
                }
                false => in_brief(page, &stretch.first, &example.step(&stretch.first, sources)),
            }
        }
    };
    let attempt = |ends: usize, detailed: bool| {
        let mut page = Page::new(canvas);
        page.line().add(Style::Bad, "false").plain(format!(
            " is derived in {}:",
            count(example.length(), "step")
        ));
        if stretches.len() <= 2 * ends {
            draw(stretches, &mut page, detailed);
            return page.finish();
        }
        let tail = &stretches[stretches.len() - ends..];
        draw(&stretches[..ends], &mut page, detailed);
        let left_out = range(&stretches[ends].first, &(&tail[0].first - Number::ONE));
        page.text.gap();
        page.line().faint(format!(
            "… steps {left_out} are left out; :trace all shows them."
        ));
        draw(tail, &mut page, detailed);
        page.finish()
    };

    if everything {
        return attempt(stretches.len(), stretches.len() <= MOST_DETAILED);
    }
    let detailed = (stretches.len() <= ROOM / 6).then_some((stretches.len(), true));
    let briefer = [24, 16, 12, 8, 6, 4, 3, 2].map(|ends| (ends, false));
    let mut attempts = detailed
        .into_iter()
        .chain(briefer)
        .map(|(e, d)| attempt(e, d));
    let fitting = attempts.find(|text| text.height() <= ROOM);
    fitting.unwrap_or_else(|| attempt(1, false))
}

/// One step, with all that is known of it.
pub fn trace_step(example: &Counterexample, number: &Number, canvas: Canvas) -> Text {
    let mut page = Page::new(canvas);
    in_detail(
        &mut page,
        number,
        &example.step(number, canvas.sources),
        usize::MAX,
    );
    page.finish()
}

fn in_detail(page: &mut Page, number: &Number, step: &TraceStep, most_rows: usize) {
    page.text.gap();
    heading(page, number, step);
    let marks = marks(step, "step", Style::Literal, page.sources);
    page.snippet(step.clause, &marks);
    if !bindings(page, step, most_rows) {
        page.beneath()
            .faint(format!("and more; :trace {number} shows them"));
    }
}

/// The facts that a clause used, each with the `unit` that it is from, and the tests that held.
pub(super) fn marks(step: &TraceStep, unit: &str, tests: Style, sources: &Sources) -> Vec<Mark> {
    let premises = step.premises.iter().map(|premise| {
        let from = premise
            .step
            .iter()
            .map(|own| format!(", from {unit} {}", grouped(own)));
        let note = fact(&premise.fact) + &String::from_iter(from);
        let is_news = sources.text(premise.call) != note;
        Mark::new(premise.call, Style::Finding, is_news.then_some(note))
    });
    let news = step
        .checks
        .iter()
        .filter(|check| sources.text(check.span) != check.text);
    let checks = news.map(|check| Mark::new(check.span, tests, [check.text.clone()]));
    [Mark::in_view(step.head)]
        .into_iter()
        .chain(premises)
        .chain(checks)
        .collect()
}

/// Returns whether all of a step's variables had room.
pub(super) fn bindings(page: &mut Page, step: &TraceStep, most_rows: usize) -> bool {
    let rows = rows_of_bindings(step, page.columns - "      | with ".len());
    for row in rows.iter().take(most_rows) {
        page.beneath().faint("with ").hang().plain(row);
    }
    rows.len() <= most_rows
}

fn in_brief(page: &mut Page, number: &Number, step: &TraceStep) {
    page.text.gap();
    let from: Vec<String> = step
        .premises
        .iter()
        .flat_map(|p| &p.step)
        .map(grouped)
        .collect();
    let rows = rows_of_bindings(step, page.columns);
    let line = heading(page, number, step);
    if !from.is_empty() {
        line.faint(format!("  from {}", listed(&from)));
    }
    if let [row] = &rows[..] {
        line.faint("  with ").plain(row);
    }
    page.snippet(step.clause, &[Mark::in_view(step.head)]);
}

fn heading<'a>(page: &'a mut Page, number: &Number, step: &TraceStep) -> &'a mut super::Line {
    page.line()
        .strong(format!("Step {}  ", grouped(number)))
        .hang()
        .finding(fact(&step.fact))
}

fn fold(page: &mut Page, example: &Counterexample, stretch: &Stretch) {
    page.text.gap();
    page.line()
        .strong(format!(
            "Steps {}  ",
            range(&stretch.first, &stretch.last())
        ))
        .hang()
        .plain(repetition(example, stretch));
    let mut shown = Vec::new();
    for offset in 0..stretch.period {
        let step = example.step(&stretch.step(&Number::ZERO, offset), page.sources);
        if !shown.contains(&step.clause) && shown.len() < MOST_CLAUSES {
            page.snippet(step.clause, &[Mark::in_view(step.head)]);
            shown.push(step.clause);
        }
    }
    let ends_first = stretch.step(&Number::ZERO, stretch.period - 1);
    for (name, number) in [("first ", ends_first), ("last  ", stretch.last())] {
        let step = example.step(&number, page.sources);
        page.beneath().faint(name).hang().finding(fact(&step.fact));
    }
}

/// `30,001 times, Km rises by 1, Fuel falls by 3`
fn repetition(example: &Counterexample, stretch: &Stretch) -> String {
    let mut text = count(&stretch.rounds, "time");
    if stretch.period > 1 {
        text += &format!(" these {} steps", stretch.period);
    }
    text + &movements(&example.changes(stretch))
}

/// `, Km rises by 1, Fuel falls by 3`
pub(super) fn movements(changes: &[Change]) -> String {
    let describe = |Change { variable, amount }: &Change| {
        let verb = if amount.is_negative() {
            "falls"
        } else {
            "rises"
        };
        format!(", {variable} {verb} by {}", amount.abs())
    };
    let mut text = String::from_iter(changes.iter().take(MOST_CHANGES).map(describe));
    if changes.len() > MOST_CHANGES {
        text += ", …";
    }
    text
}

fn rows_of_bindings(step: &TraceStep, width: usize) -> Vec<String> {
    let mut rows: Vec<String> = Vec::new();
    for binding in &step.bindings {
        let binding = format!("{} = {}", binding.name, fact(&binding.value));
        match rows.last_mut() {
            Some(row) if row.len() + binding.len() + 1 < width => row.extend([", ", &binding]),
            _ => rows.push(binding),
        }
    }
    rows
}

pub(super) fn fact(text: &str) -> String {
    shortened(text, WIDEST_FACT)
}

pub(super) fn range(first: &Number, last: &Number) -> String {
    format!("{} to {}", grouped(first), grouped(last))
}

/// The derivation from `false` downwards, with each loop as one node.
pub fn trace_tree(example: &Counterexample, sources: &Sources) -> Tree {
    let stretches = example.stretches();
    Tree::grown(stretches.len() - 1, MOST_BRANCHES, |index| {
        let stretch = &stretches[index];
        let step = example.step(&stretch.last(), sources);
        let first_round = (0..stretch.period).map(|at| stretch.step(&Number::ZERO, at));
        let premises = first_round.flat_map(|number| example.step(&number, sources).premises);
        let sources = premises.filter_map(|premise| Some(example.stretch_of(&premise.step?)));
        let note = match stretch.is_folded() {
            true => repetition(example, stretch),
            false => rows_of_bindings(&step, usize::MAX).concat(),
        };
        let branch = Branch {
            label: fact(&step.fact),
            note,
            clause: Some(step.clause),
        };
        (branch, sources.filter(|&other| other != index).collect())
    })
}
