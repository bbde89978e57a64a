//! A chain of states as a table, and beneath it the clauses where things go wrong.

use unicode_width::UnicodeWidthStr;

use super::excerpt::{beginning, shortened};
use super::page::{Canvas, Mark, Page};
use super::text::{Line, Style, Text, count, grouped};
use super::trace::{bindings, fact, marks, movements, range};
use super::tree::short_location;
use crate::explain::{Action, Entry, Story, Table, TableRow, TraceStep};
use crate::logic::Number;
use crate::syntax::{Sources, Span};

pub(super) const CHANGED: &str = "*";
const GAP: usize = 2;
const WIDEST_VALUE: usize = 30;
/// The actions get at least this much of the width, if they need it.
const NARROWEST_ACTION: usize = 14;
const FEWEST_ROWS: usize = 3;
/// Of what one state changes, where there are too many columns for a table.
const MOST_LINES: usize = 3;
const MOST_LOOP_NOTES: usize = 4;
const MOST_LAST_STEPS: usize = 3;

/// The table, the last action and the broken condition, in about `room` lines. Rows go first from
/// the middle, once the last action has made way. With no `room`, all the rows are drawn.
pub fn story(story: &Story, canvas: Canvas, room: Option<usize>) -> Text {
    let draw = |table: &Table, with_action: bool| {
        let mut page = Page::new(canvas);
        page.line()
            .plain(title(story))
            .faint(format!(" {CHANGED} marks a change."));
        draw_table(&mut page, table, story.property());
        conclusion(&mut page, story, table, with_action);
        page.finish()
    };
    let Some(room) = room else {
        return draw(&story.table(usize::MAX), true);
    };
    let mut table = story.table(room.max(FEWEST_ROWS));
    let mut text = draw(&table, true);
    if text.height() > room {
        text = draw(&table, false);
    }
    while text.height() > room && table.rows.len() > FEWEST_ROWS {
        let rows = table.rows.len();
        let fewer = (rows * room / text.height()).clamp(FEWEST_ROWS, rows - 1);
        table = story.table(fewer);
        text = draw(&table, false);
    }
    text
}

pub(super) fn title(story: &Story) -> String {
    let states = count(story.length(), "state");
    format!(
        "A chain of {states} of {} breaks the property.",
        story.predicate()
    )
}

/// How one row came about, or with the number after the last, how the property is broken.
pub fn story_row(story: &Story, row: &Number, canvas: Canvas) -> Text {
    let mut page = Page::new(canvas);
    let steps = match *row > story.length() {
        true => story.ending(),
        false => {
            let line = page.line().strong(format!("Row {}  ", grouped(row)));
            line.hang().finding(story.fact(row));
            story.steps(row)
        }
    };
    for step in steps {
        page.snippet(
            step.clause,
            &marks(&step, "row", Style::Literal, canvas.sources),
        );
        bindings(&mut page, &step, usize::MAX);
    }
    page.finish()
}

/// The last step, or the last round of a loop; and the property.
pub(super) fn conclusion(page: &mut Page, story: &Story, table: &Table, with_action: bool) {
    let period = table
        .rows
        .last()
        .map_or(1, |row| row.stretch.period.min(MOST_LAST_STEPS));
    let rows = (0..period as i64)
        .rev()
        .map(|back| story.length() - Number::from(back));
    let deeds = Vec::from_iter(rows.flat_map(|row| story.deeds(&row)));
    if with_action {
        page.text.gap();
        page.line().strong(if deeds.len() > 1 {
            "The last steps:"
        } else {
            "The last step:"
        });
        for step in &deeds[deeds.len().saturating_sub(MOST_LAST_STEPS)..] {
            draw_clause(page, step, Style::Literal);
        }
    }
    page.text.gap();
    page.line().strong("The broken condition:");
    for step in story.ending() {
        draw_clause(page, &step, Style::Bad);
    }
}

/// A call that is a row of the table need not be spelt out again.
fn draw_clause(page: &mut Page, step: &TraceStep, tests: Style) {
    let mut marks = marks(step, "row", tests, page.sources);
    for premise in &step.premises {
        let own = marks.iter_mut().find(|mark| mark.span == premise.call);
        if let (Some(mark), Some(row)) = (own, &premise.step) {
            *mark = Mark::new(
                premise.call,
                Style::Finding,
                [format!("row {}", grouped(row))],
            );
        }
    }
    page.snippet(step.clause, &marks);
}

/// What stands to the left of a row's values.
pub(super) struct Caption {
    pub number: String,
    pub action: String,
    pub lines: String,
}

impl Caption {
    /// Lines in the file of `property` go without its name.
    pub fn of(row: &TableRow, property: Span, sources: &Sources) -> Caption {
        let stretch = &row.stretch;
        let mut lines: Vec<String> = Vec::new();
        for Action { clause, .. } in &row.actions {
            let line = match clause.source == property.source {
                true => sources[clause.source]
                    .line_and_column(clause.start)
                    .0
                    .to_string(),
                false => short_location(*clause, sources),
            };
            lines.extend(Some(line).filter(|own| !lines.contains(own)));
        }
        let names = Vec::from_iter(row.actions.iter().map(|own| own.label.as_str()));
        let times = format!("{} ×", grouped(&stretch.rounds));
        Caption {
            number: match stretch.is_folded() {
                true => format!("{}–{}", grouped(&stretch.first), grouped(stretch.last())),
                false => grouped(&stretch.first),
            },
            action: match &names[..] {
                _ if !stretch.is_folded() => names.join("; "),
                [_, _, ..] => format!("{times} ({})", names.join("; ")),
                _ => format!("{times} {}", names.concat()),
            },
            lines: lines.join(","),
        }
    }
}

/// `Rows 2 to 30,002: 30,001 times, Km rises by 1, Fuel falls by 3.`
pub(super) fn loop_notes(table: &Table) -> impl Iterator<Item = String> {
    let loops = table.rows.iter().filter(|row| !row.changes.is_empty());
    loops.map(
        |TableRow {
             stretch, changes, ..
         }| {
            let (rows, times) = (
                range(&stretch.first, &stretch.last()),
                count(&stretch.rounds, "time"),
            );
            format!("Rows {rows}: {times}{}.", movements(changes))
        },
    )
}

/// The rows that are left out just before one that is shown.
pub(super) fn left_out(table: &Table, index: usize) -> Option<String> {
    let first = table.rows[index.checked_sub(1)?].stretch.last() + Number::ONE;
    let last = &table.rows[index].stretch.first - Number::ONE;
    (first <= last).then(|| format!("… rows {} are left out", range(&first, &last)))
}

/// The widths of a table's columns.
struct Grid {
    number: usize,
    action: usize,
    lines: usize,
    /// For each column of values that is drawn, its position in the table and its width.
    values: Vec<(usize, usize)>,
}

impl Grid {
    /// All the values if they fit, or else those that change, or else none.
    fn new(table: &Table, captions: &[Caption], columns: usize) -> Grid {
        let widest = |title: &str, part: fn(&Caption) -> &String| {
            captions
                .iter()
                .map(|own| part(own).width())
                .fold(title.width(), usize::max)
        };
        let (number, lines) = (
            widest("#", |own| &own.number),
            widest("Line", |own| &own.lines),
        );
        let (lines, action) = (lines.min(columns / 6), widest("Action", |own| &own.action));
        let entries = |column: usize| table.rows.iter().map(move |row| &row.entries[column]);
        let width = |column: usize| {
            let values = entries(column).map(|own| own.value.width().min(WIDEST_VALUE));
            (
                column,
                values.fold(table.columns[column].width(), usize::max),
            )
        };
        let all = Vec::from_iter((0..table.columns.len()).map(width));
        let mut changing = all.clone();
        changing.retain(|&(column, _)| entries(column).any(|own| own.is_changed));
        let left = |values: &[(usize, usize)]| {
            let values: usize = values.iter().map(|(_, width)| width + GAP).sum();
            columns.saturating_sub(number + lines + values + 2 * GAP + CHANGED.len())
        };
        let fits = |values: &Vec<(usize, usize)>| left(values) >= action.min(NARROWEST_ACTION);
        let values = [all, changing].into_iter().find(fits).unwrap_or_default();
        Grid {
            number,
            action: action.min(if values.is_empty() {
                columns / 4
            } else {
                left(&values)
            }),
            lines,
            values,
        }
    }

    fn caption<'l>(
        &self,
        line: &'l mut Line,
        caption: &Caption,
        styles: [Style; 2],
    ) -> &'l mut Line {
        let lines = beginning(&caption.lines, self.lines);
        (line.pad(self.number - caption.number.width()))
            .add(styles[0], &caption.number)
            .pad(self.number + GAP)
            .add(styles[1], beginning(&caption.action, self.action))
            .pad(self.number + self.action + 2 * GAP + self.lines - lines.width())
            .add(styles[0], lines)
    }

    /// `cell` gives a column's text, with its style and whether it is marked as changed.
    fn cells(&self, line: &mut Line, table: &Table, cell: impl Fn(usize) -> (Style, String, bool)) {
        let mut start = self.number + self.action + self.lines + 3 * GAP;
        for &(column, width) in &self.values {
            let (style, text, is_changed) = cell(column);
            let is_numeric = table.rows.iter().all(|row| row.entries[column].is_number);
            line.pad(start + if is_numeric { width - text.width() } else { 0 });
            line.add(style, text)
                .add(style, if is_changed { CHANGED } else { "" });
            start += width + GAP;
        }
    }
}

fn draw_table(page: &mut Page, table: &Table, property: Span) {
    let caption = |row| Caption::of(row, property, page.sources);
    let captions = Vec::from_iter(table.rows.iter().map(caption));
    let grid = Grid::new(table, &captions, page.columns);
    let titles = Caption {
        number: "#".into(),
        action: "Action".into(),
        lines: "Line".into(),
    };
    let line = grid.caption(page.line(), &titles, [Style::Strong; 2]);
    grid.cells(line, table, |column| {
        (Style::Strong, table.columns[column].clone(), false)
    });
    let binding = |(name, entry): (&String, &Entry)| format!("{name} = {}", fact(&entry.value));
    for (index, (row, caption)) in table.rows.iter().zip(&captions).enumerate() {
        if let Some(note) = left_out(table, index) {
            page.line().faint(format!("{note}; :trace all shows them"));
        }
        page.briefly(MOST_LINES, |page| {
            let line = grid.caption(page.line(), caption, [Style::Faint, Style::Plain]);
            grid.cells(line, table, |column| {
                let Entry {
                    value, is_changed, ..
                } = &row.entries[column];
                let style = if *is_changed {
                    Style::Caution
                } else {
                    Style::Plain
                };
                (style, shortened(value, WIDEST_VALUE), *is_changed)
            });
            if grid.values.is_empty() {
                let each = table.columns.iter().zip(&row.entries);
                let news = each
                    .filter(|(_, own)| own.is_changed || index == 0)
                    .map(binding);
                line.plain("  ")
                    .hang()
                    .finding(Vec::from_iter(news).join(", "));
            }
        });
    }
    if !grid.values.is_empty() && grid.values.len() < table.columns.len() {
        let each = table.columns.iter().zip(&table.rows[0].entries).enumerate();
        let others = each.filter(|(column, _)| grid.values.iter().all(|own| own.0 != *column));
        let others = Vec::from_iter(others.map(|(_, own)| binding(own))).join(", ");
        page.briefly(MOST_LINES, |page| {
            page.line().faint("In all these rows: ").plain(others);
        });
    }
    for note in loop_notes(table).take(MOST_LOOP_NOTES) {
        page.line().plain(note);
    }
}
