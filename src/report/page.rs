//! An explanation being written: prose, and source lines with notes hung beneath them.
//!
//! Ariadne, which draws errors, cannot serve here. It always puts a heading and a frame around a
//! report, too much for dozens of clauses on one screen. And it writes only terminal text, while
//! the web page needs these same lines as styled pieces.

use std::collections::BTreeMap;

use unicode_width::UnicodeWidthStr;

use super::excerpt::{Excerpt, line_around, shortened};
use super::fold::{Glyph, Marked, fold};
use super::text::{Line, Style, Text};
use super::wrap::width;
use crate::explain::Wording;
use crate::syntax::{Sources, Span};

/// The lines that one command may fill.
pub const SCREEN: usize = 50;
/// The width of the line numbers.
const GUTTER: usize = 5;
const TAB: usize = 4;
/// Of a longer clause, only the first line and the marked ones are shown.
const MOST_LINES: usize = 8;
const MOST_MARKS: usize = 16;
const WIDEST_NOTE: usize = 200;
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

/// What there is to draw on.
#[derive(Clone, Copy)]
pub struct Canvas<'a> {
    pub sources: &'a Sources,
    pub columns: usize,
}

#[derive(Clone)]
pub struct Page<'a> {
    pub text: Text,
    pub sources: &'a Sources,
    pub columns: usize,
    /// The source whose name was shown last.
    named: Option<&'a str>,
}

/// A mark on one line, in columns of the screen.
struct Underline<'a> {
    columns: std::ops::Range<usize>,
    style: Style,
    note: &'a [String],
}

impl<'a> Page<'a> {
    pub fn new(Canvas { sources, columns }: Canvas<'a>) -> Page<'a> {
        Page {
            text: Text::default(),
            sources,
            columns,
            named: None,
        }
    }

    pub fn finish(self) -> Text {
        self.text.wrapped(self.columns)
    }

    /// How many lines it has, once they are wrapped.
    pub fn height(&mut self) -> usize {
        self.text = std::mem::take(&mut self.text).wrapped(self.columns);
        self.text.height()
    }

    /// Draws something, unless the page would then be higher than `room`. Returns whether it did.
    pub fn within(&mut self, room: usize, draw: impl FnOnce(&mut Page<'a>)) -> bool {
        let mut trial = self.clone();
        draw(&mut trial);
        let fits = trial.height() <= room;
        if fits {
            *self = trial;
        }
        fits
    }

    /// Draws something in at most `rows` lines.
    pub fn briefly(&mut self, rows: usize, draw: impl FnOnce(&mut Page<'a>)) {
        let before = std::mem::take(&mut self.text);
        draw(self);
        let drawn = std::mem::replace(&mut self.text, before);
        self.text.append(drawn.cut(rows, self.columns));
    }

    pub fn line(&mut self) -> &mut Line {
        self.text.line()
    }

    /// Starts a line that shows a source line.
    pub fn numbered(&mut self, number: impl std::fmt::Display) -> &mut Line {
        self.line().faint(format!("{number:>GUTTER$} │ "))
    }

    /// Starts a line that belongs to the snippet above it.
    pub fn beneath(&mut self) -> &mut Line {
        self.numbered("")
    }

    /// Draws the lines of `clause`. A mark that runs over several lines is drawn on its first.
    pub fn snippet(&mut self, clause: Span, marks: &[Mark]) {
        let source = &self.sources[clause.source];
        if self.named.replace(source.name()) != Some(source.name()) {
            let name = shortened(source.name(), self.room());
            self.line().pad(GUTTER).faint(" ╭ ").faint(name);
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

        let (mut glyphs, mut column) = (Vec::new(), 0);
        for &(offset, c) in &excerpt.characters {
            let (c, times) = match c {
                '\t' => (' ', TAB - column % TAB),
                _ => (c, 1),
            };
            glyphs.extend(std::iter::repeat_n(Glyph { offset, c }, times));
            column += times * width(c);
        }
        let at = |offset: u32| glyphs.partition_point(|own| own.offset < offset as usize);
        let marked = |mark: &&Mark| {
            let start = at(mark.span.start).min(glyphs.len().saturating_sub(1));
            Marked {
                glyphs: start..at(mark.span.end).max(start + 1),
                note: mark.note.iter().map(|line| line.width()).max().unwrap_or(0),
            }
        };
        let ranges = Vec::from_iter(marks.iter().map(marked));
        let number = number.to_string();
        let room = self
            .room()
            .saturating_sub(number.len().saturating_sub(GUTTER));
        for (index, row) in fold(&glyphs, &ranges, room).into_iter().enumerate() {
            let styled = |at: usize| {
                let covering = ranges.iter().rposition(|own| own.glyphs.contains(&at));
                (
                    covering.map_or(Style::Plain, |own| marks[own].style),
                    glyphs[at].c,
                )
            };
            (self
                .numbered(if index == 0 { &number } else { "" })
                .plain(" ".repeat(row.indent)))
            .cells(&Vec::from_iter(row.glyphs.clone().map(styled)));
            let column = |at: usize| {
                let before = &glyphs[row.glyphs.start..at.clamp(row.glyphs.start, row.glyphs.end)];
                row.indent + before.iter().map(|own| width(own.c)).sum::<usize>()
            };
            let underline = |(mark, own): (&&'m Mark, &Marked)| Underline {
                columns: column(own.glyphs.start)..column(own.glyphs.end),
                style: mark.style,
                note: if own.glyphs.start < row.glyphs.start {
                    &[]
                } else {
                    &mark.note
                },
            };
            let mut underlines = Vec::from_iter(marks.iter().zip(&ranges).map(underline));
            underlines.retain(|own| !own.columns.is_empty());
            underlines.sort_by_key(|own| own.columns.start);
            if !underlines.is_empty() {
                self.notes(underlines);
            }
        }
    }

    /// The columns to the right of the line numbers.
    fn room(&self) -> usize {
        self.columns - GUTTER - " │ ".width()
    }

    /// Underlines the marks and hangs their notes below, the rightmost first.
    fn notes(&mut self, underlines: Vec<Underline>) {
        let end = underlines.iter().map(|p| p.columns.end).max().unwrap_or(0);
        let mut cells = vec![(Style::Plain, ' '); end];
        for own in &underlines {
            cells[own.columns.clone()].fill((own.style, '─'));
        }
        let mut hanging = Vec::from_iter(underlines.iter().filter(|own| !own.note.is_empty()));
        let beside = hanging.pop_if(|last| match last.note {
            [only] => last.columns.end == end && end + only.width() < self.room(),
            _ => false,
        });
        for own in &hanging {
            cells[own.columns.start] = (own.style, '┬');
        }
        let line = self.beneath().cells(&cells);
        if let Some(own) = beside {
            line.plain(" ").add(own.style, &own.note[0]);
        }

        while let Some(own) = hanging.pop() {
            for (row, note) in own.note.iter().enumerate() {
                let line = self.beneath();
                let margin = line.width();
                for left in hanging
                    .iter()
                    .filter(|l| l.columns.start < own.columns.start)
                {
                    line.pad(margin + left.columns.start).add(left.style, "│");
                }
                let hook = if row == 0 { "╰ " } else { "  " };
                line.pad(margin + own.columns.start).add(own.style, hook);
                let text = note.trim_start();
                line.plain(&note[..note.len() - text.len()])
                    .hang()
                    .add(own.style, text);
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
    let after = |joint: &'static str, parts: &[String]| {
        Vec::from_iter(parts.iter().map(|part| (joint, part.clone())))
    };
    let mut parts = match wording {
        Wording::Always | Wording::Never => after("", &[wording.to_string()]),
        Wording::All(parts) => after("and ", parts),
        Wording::Any(cases) => after("or ", cases),
        Wording::Cases(parts, cases) => {
            let first = [format!("either {}", cases[0])];
            [
                after("and ", parts),
                after("and ", &first),
                after("or ", &cases[1..]),
            ]
            .concat()
        }
    };
    if parts.len() > MOST_NOTE_LINES {
        parts[MOST_NOTE_LINES - 1].1 = format!("{} more", parts.len() + 1 - MOST_NOTE_LINES);
        parts.truncate(MOST_NOTE_LINES);
    }
    let width = lead.chars().count();
    let line = |(row, (joint, part)): (usize, (&str, String))| match row {
        0 => format!("{lead}{part}"),
        _ => format!("{joint:>width$}{part}"),
    };
    parts.into_iter().enumerate().map(line).collect()
}
