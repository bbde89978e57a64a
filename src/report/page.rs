//! An explanation being written: prose, and source lines with notes hung beneath them.
//!
//! Ariadne, which draws errors, cannot serve here. It always puts a heading and a frame around a
//! report, too much for dozens of clauses on one screen. And it writes only terminal text, while
//! the web page needs these same lines as styled pieces.

use std::collections::BTreeMap;

use unicode_width::UnicodeWidthChar;

use super::excerpt::{Excerpt, line_around, shortened};
use super::text::{Line, Style, Text};
use crate::explain::Wording;
use crate::syntax::{Sources, Span};

/// The width of the line numbers.
const GUTTER: usize = 5;
const TAB: usize = 4;
/// Of a longer clause, only the first line and the marked ones are shown.
const MOST_LINES: usize = 8;
const MOST_MARKS: usize = 16;
const WIDEST_NOTE: usize = 200;
/// A long note goes beside its underline only if it ends before this column.
const WIDEST_BESIDE: usize = 90;
const MOST_NOTE_LINES: usize = 12;

/// An underlined part of a clause.
pub struct Mark {
    pub span: Span,
    pub style: Style,
    /// Its lines; there may be none.
    pub note: Vec<String>,
}

impl Mark {
    /// Underlines nothing, but keeps a line of a long clause in view.
    pub fn in_view(span: Span) -> Mark {
        Mark::new(span, Style::Plain, [])
    }

    pub fn new(span: Span, style: Style, note: impl IntoIterator<Item = String>) -> Mark {
        let note = note.into_iter().map(|line| shortened(&line, WIDEST_NOTE));
        Mark {
            span,
            style,
            note: note.collect(),
        }
    }
}

pub struct Page<'a> {
    pub text: Text,
    pub sources: &'a Sources,
    /// The source whose name was shown last.
    named: Option<&'a str>,
}

/// A mark on one line, in columns of the screen.
struct Underline<'a> {
    columns: std::ops::Range<usize>,
    mark: &'a Mark,
}

impl<'a> Page<'a> {
    pub fn new(sources: &'a Sources) -> Page<'a> {
        Page {
            text: Text::default(),
            sources,
            named: None,
        }
    }

    pub fn line(&mut self) -> &mut Line {
        self.text.line()
    }

    /// Starts a line that belongs to the snippet above it.
    pub fn beneath(&mut self) -> &mut Line {
        self.line().pad(GUTTER).faint(" │ ")
    }

    /// Draws the lines of `clause`. A mark that runs over several lines is drawn on its first.
    pub fn snippet(&mut self, clause: Span, marks: &[Mark]) {
        let source = &self.sources[clause.source];
        if self.named.replace(source.name()) != Some(source.name()) {
            self.line().pad(GUTTER).faint(" ╭ ").faint(source.name());
        }
        let start_of = |offset: u32| line_around(source.text(), offset as usize).start;
        let mut lines = BTreeMap::from([(start_of(clause.start), Vec::new())]);
        let breaks = self.sources.text(clause).match_indices('\n');
        let later: Vec<usize> = breaks.take(MOST_LINES).map(|(at, _)| at + 1).collect();
        let is_whole = later.len() < MOST_LINES;
        if is_whole {
            lines.extend(
                later
                    .iter()
                    .map(|at| (clause.range().start + at, Vec::new())),
            );
        }
        // Where facts share a line, it must be clear which is meant.
        let whole = [Mark::new(clause, Style::Finding, [])];
        let is_bare = marks.iter().all(|mark| mark.style == Style::Plain);
        let marks = if is_bare && shares_its_line(clause, source.text()) {
            &whole
        } else {
            marks
        };
        let inside = marks.iter().filter(|m| m.span.source == clause.source);
        for mark in inside.take(MOST_MARKS) {
            let on_line: &mut Vec<&Mark> = lines.entry(start_of(mark.span.start)).or_default();
            if mark.style != Style::Plain && on_line.iter().all(|other| other.span != mark.span) {
                on_line.push(mark);
            }
        }

        let mut previous = None;
        for (start, marks) in lines {
            let (number, _) = source.line_and_column(start as u32);
            if previous.replace(number).is_some_and(|p| p + 1 < number) {
                self.line().pad(GUTTER).faint(" ┆");
            }
            let from = Span {
                start: clause.start.max(start as u32),
                ..clause
            };
            self.marked_line(number, from, &marks);
        }
        let last = source.line_and_column(clause.end.saturating_sub(1)).0;
        if previous.is_some_and(|shown| shown < last) {
            self.line().pad(GUTTER).faint(" ┆");
        }
    }

    /// Draws the line on which `from` starts.
    fn marked_line<'m>(&mut self, number: usize, from: Span, marks: &[&'m Mark]) {
        let starts = marks.iter().map(|mark| mark.span.start as usize);
        let mut offsets: Vec<usize> = starts.chain([from.start as usize]).collect();
        offsets.sort_unstable();
        let excerpt = Excerpt::new(&self.sources[from.source], &offsets);

        let mut columns = vec![0];
        let mut cells = Vec::new();
        for &(offset, c) in &excerpt.characters {
            let column = columns[columns.len() - 1];
            let covering = marks.iter().rfind(|m| m.span.range().contains(&offset));
            let style = covering.map_or(Style::Plain, |mark| mark.style);
            let (shown, times, width) = match c {
                '\t' => (' ', TAB - column % TAB, 1),
                _ => (c, 1, c.width().unwrap_or(1)),
            };
            cells.extend(std::iter::repeat_n((style, shown), times));
            columns.push(column + times * width);
        }
        let gutter = format!("{number:>GUTTER$} │ ");
        self.line().faint(gutter).cells(&cells);

        let underline = |&mark: &&'m Mark| {
            let [start, end] = [mark.span.start, mark.span.end];
            let [start, end] = [start, end].map(|at| columns[excerpt.column(at as usize)]);
            let columns = start..end.max(start + 1);
            Underline { columns, mark }
        };
        let mut underlines: Vec<Underline> = marks.iter().map(underline).collect();
        underlines.sort_by_key(|p| p.columns.start);
        if !underlines.is_empty() {
            self.notes(underlines);
        }
    }

    /// Underlines the marks and hangs their notes below, the rightmost first.
    fn notes(&mut self, underlines: Vec<Underline>) {
        let end = underlines.iter().map(|p| p.columns.end).max().unwrap_or(0);
        let mut cells = vec![(Style::Plain, ' '); end];
        for Underline { columns, mark } in &underlines {
            cells[columns.clone()].fill((mark.style, '─'));
        }
        let mut hanging: Vec<&Underline> = underlines
            .iter()
            .filter(|p| !p.mark.note.is_empty())
            .collect();
        let beside = hanging.pop_if(|last| match &last.mark.note[..] {
            [only] => {
                last.columns.end == end && (only.len() < 24 || end + only.len() < WIDEST_BESIDE)
            }
            _ => false,
        });
        for underline in &hanging {
            cells[underline.columns.start] = (underline.mark.style, '┬');
        }
        let line = self.beneath().cells(&cells);
        if let Some(Underline { mark, .. }) = beside {
            line.plain(" ").add(mark.style, &mark.note[0]);
        }

        while let Some(Underline { columns, mark }) = hanging.pop() {
            for (row, note) in mark.note.iter().enumerate() {
                let line = self.beneath();
                let margin = line.width();
                for left in hanging.iter().filter(|l| l.columns.start < columns.start) {
                    line.pad(margin + left.columns.start)
                        .add(left.mark.style, "│");
                }
                let hook = if row == 0 { "╰ " } else { "  " };
                line.pad(margin + columns.start)
                    .add(mark.style, hook)
                    .add(mark.style, note);
            }
        }
    }
}

fn shares_its_line(clause: Span, text: &str) -> bool {
    let (line, clause) = (line_around(text, clause.start as usize), clause.range());
    let after = text.get(clause.end..line.end).unwrap_or("").trim_start();
    let is_comment = after.is_empty() || after.starts_with(['%', '/', ';']);
    !is_comment || !text[line.start..clause.start].trim().is_empty()
}

/// The lines of a note that says `wording`, after `lead`.
pub fn note(lead: &str, wording: &Wording) -> Vec<String> {
    let (parts, joint) = match wording {
        Wording::Always => return vec![format!("{lead}true")],
        Wording::Never => return vec![format!("{lead}false")],
        Wording::All(parts) => (parts, "and "),
        Wording::Any(parts) => (parts, "or "),
    };
    let width = lead.chars().count();
    let line = |(row, part): (usize, &String)| match row {
        0 => format!("{lead}{part}"),
        _ => format!("{joint:>width$}{part}"),
    };
    let mut lines: Vec<String> = parts.iter().enumerate().map(line).collect();
    if lines.len() > MOST_NOTE_LINES {
        lines.truncate(MOST_NOTE_LINES - 1);
        lines.push(format!("{joint:>width$}{} more", parts.len() - lines.len()));
    }
    lines
}
