//! Errors and warnings, drawn on their source lines by ariadne.
//!
//! Ariadne never sees the user's file, which may have control characters or a line of megabytes.
//! It gets a digest: the same line numbers, but only excerpts of the lines that are pointed at.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use ariadne::{Color, Config, Label, Report, ReportKind};
use unicode_width::UnicodeWidthStr;

use super::excerpt::{Excerpt, shortened};
use super::page::{Canvas, Mark, Page};
use super::text::{Style, Text, count, printable};
use crate::session::Message;
use crate::syntax::{Diagnostic, Severity, Source, SourceId, Sources, Span};

const MOST_ERRORS: usize = 100;
/// Of each kind, so that a flood of one never hides another.
const MOST_WARNINGS: usize = 3;
const LONGEST_MESSAGE: usize = 600;

/// How diagnostics are to be drawn.
#[derive(Clone, Copy, Default)]
pub struct Manner {
    pub colour: bool,
    /// The width of the terminal, if they go to one.
    pub columns: Option<usize>,
    pub shows_all_warnings: bool,
    /// What the reader can use to see all the warnings.
    pub flag: Option<&'static str>,
}

/// Errors or warnings as the shell shows them: drawn on their source lines, and in colour if asked.
/// Past the first few of a kind, warnings are only counted.
pub fn draw(messages: &[Message], colour: bool) -> String {
    messages_in(
        messages,
        Manner {
            colour,
            ..Manner::default()
        },
    )
}

pub fn messages_in(messages: &[Message], manner: Manner) -> String {
    let batches = messages.chunk_by(|one, next| Arc::ptr_eq(&one.origin.1, &next.origin.1));
    let drawn = batches.map(|batch| {
        let all = Vec::from_iter(batch.iter().map(|message| message.origin.0.clone()));
        diagnostics(&batch[0].origin.1, &all, manner)
    });
    drawn.collect()
}

/// The diagnostics as text for a terminal.
pub fn diagnostics<'a>(sources: &Sources, all: &'a [Diagnostic], manner: Manner) -> String {
    let mut seen: BTreeMap<&str, usize> = BTreeMap::new();
    let is_shown = |diagnostic: &&'a Diagnostic| {
        // Warnings of one kind start with the same words, but for the names that they quote.
        let (kind, most) = match diagnostic.severity {
            Severity::Error => ("", MOST_ERRORS),
            Severity::Warning if manner.shows_all_warnings => return true,
            Severity::Warning => {
                let mut unquoted = diagnostic.message.split('`').step_by(2);
                (
                    unquoted.find(|text| !text.is_empty()).unwrap_or("`"),
                    MOST_WARNINGS,
                )
            }
        };
        let seen = seen.entry(kind.trim_end_matches([' ', 's'])).or_default();
        *seen += 1;
        *seen <= most
    };
    let shown: Vec<&Diagnostic> = all.iter().filter(is_shown).collect();
    let mut digests = Digests::new(sources, &shown);
    let mut out = String::new();
    for diagnostic in &shown {
        out += &match manner.columns {
            Some(columns) if is_wider(&digests.draw(sources, diagnostic, false), columns) => {
                folded(diagnostic, Canvas { sources, columns }).for_terminal(manner.colour)
            }
            _ => digests.draw(sources, diagnostic, manner.colour),
        };
    }
    let errors = all
        .iter()
        .filter(|own| own.is_error())
        .count()
        .saturating_sub(MOST_ERRORS);
    let warnings = all.len() - shown.len() - errors;
    if errors > 0 {
        out += &format!("… and {}.\n", count(errors, "more error"));
    }
    if warnings > 0 {
        let remedy = manner.flag.map(|flag| format!("; {flag} shows them"));
        out += &format!(
            "… and {} like these{}.\n",
            count(warnings, "more warning"),
            remedy.unwrap_or_default()
        );
    }
    out
}

fn is_wider(text: &str, columns: usize) -> bool {
    text.lines().any(|line| line.width() > columns)
}

/// Ariadne cannot fold a line, and a terminal that does tears the drawing.
fn folded(diagnostic: &Diagnostic, canvas: Canvas) -> Text {
    let (style, title) = match diagnostic.severity {
        Severity::Error => (Style::Bad, "Error: "),
        Severity::Warning => (Style::Caution, "Warning: "),
    };
    let mut page = Page::new(canvas);
    page.line()
        .add(style, title)
        .hang()
        .plain(presentable(&diagnostic.message));
    let mut labels = Vec::from_iter(&diagnostic.labels);
    labels.sort_by_key(|label| label.span);
    let line = |span: Span| {
        (
            span.source,
            canvas.sources[span.source].line_and_column(span.start).0,
        )
    };
    for labels in labels.chunk_by(|one, next| line(one.span) == line(next.span)) {
        let marks = labels.iter().map(|label| {
            let note = Some(label.message.clone()).filter(|text| !text.is_empty());
            Mark::new(label.span, style, note)
        });
        let first = labels[0].span;
        page.snippet(
            Span {
                end: first.start,
                ..first
            },
            &Vec::from_iter(marks),
        );
    }
    if let Some(help) = &diagnostic.help {
        page.line().strong("Help: ").hang().plain(presentable(help));
    }
    page.finish()
}

struct Digests(BTreeMap<SourceId, Digest>);

struct Digest {
    name: String,
    text: ariadne::Source,
    /// By line number: how many characters of the digest come before the line, and the line.
    lines: BTreeMap<usize, (usize, Excerpt)>,
}

impl Digests {
    fn new(sources: &Sources, diagnostics: &[&Diagnostic]) -> Digests {
        let mut offsets: BTreeMap<SourceId, Vec<usize>> = BTreeMap::new();
        for label in diagnostics.iter().flat_map(|d| &d.labels) {
            let ends = ends(&sources[label.span.source], label.span);
            offsets.entry(label.span.source).or_default().extend(ends);
        }
        let digest = |(id, offsets)| (id, Digest::new(&sources[id], offsets));
        Digests(offsets.into_iter().map(digest).collect())
    }

    fn draw(&mut self, sources: &Sources, diagnostic: &Diagnostic, colour: bool) -> String {
        let (kind, main_colour) = match diagnostic.severity {
            Severity::Error => (ReportKind::Error, Color::Red),
            Severity::Warning => (ReportKind::Warning, Color::Yellow),
        };
        let locate = |span: Span| {
            let range = self.0[&span.source].locate(&sources[span.source], span);
            (span.source, range)
        };
        let location = diagnostic.span().map_or_else(Default::default, locate);
        let mut report = Report::build(kind, location)
            .with_config(Config::new().with_color(colour))
            .with_message(presentable(&diagnostic.message));

        // Ariadne opens a new frame whenever a label goes back up the file.
        let mut labels: Vec<_> = diagnostic.labels.iter().enumerate().collect();
        labels.sort_by_key(|(_, label)| (label.span.source, label.span.end));
        for (rank, label) in labels {
            let message = match label.message.as_str() {
                "" => "here".into(),
                message => presentable(message),
            };
            let label_colour = if rank == 0 { main_colour } else { Color::Blue };
            let drawn = Label::new(locate(label.span)).with_message(message);
            report.add_label(drawn.with_color(label_colour));
        }
        let help = diagnostic.help.as_deref().map(presentable);
        report.with_helps(&help);

        let mut bytes = Vec::new();
        let written = report.finish().write(&mut *self, &mut bytes);
        written.expect("writing to memory cannot fail");
        let mut text = String::new();
        for line in String::from_utf8_lossy(&bytes).lines() {
            text.extend([line.trim_end(), "\n"]);
        }
        for label in &diagnostic.labels {
            text = self.with_true_column(sources, label.span, text);
        }
        if let Some(help) = help.filter(|_| diagnostic.labels.is_empty()) {
            text += &format!("Help: {help}\n");
        }
        text
    }

    /// Corrects the heading `file:line:column`, in which ariadne counted the excerpt's characters.
    fn with_true_column(&self, sources: &Sources, span: Span, text: String) -> String {
        let (source, digest) = (&sources[span.source], &self.0[&span.source]);
        let [start, _] = ends(source, span);
        let (line, column) = source.line_and_column(start as u32);
        let heading = |column| format!(" {}:{line}:{column} ", digest.name);
        let counted = digest.lines[&line].1.column(start) + 1;
        text.replacen(&heading(counted), &heading(column), 1)
    }
}

impl Digest {
    fn new(source: &Source, mut offsets: Vec<usize>) -> Digest {
        offsets.sort_unstable();
        let line_of = |&offset: &usize| source.line_and_column(offset as u32).0;
        let (mut text, mut lines) = (String::new(), BTreeMap::new());
        let (mut line, mut length) = (1, 0);
        for offsets in offsets.chunk_by(|a, b| line_of(a) == line_of(b)) {
            let skipped = line_of(&offsets[0]) - line;
            text += &"\n".repeat(skipped);
            line += skipped;
            length += skipped;
            let excerpt = Excerpt::new(source, offsets);
            // The space is something to point at when a fault lies at the end of the line.
            text.extend(excerpt.characters.iter().map(|&(_, c)| c).chain([' ']));
            let start = length;
            length += excerpt.characters.len() + 1;
            lines.insert(line, (start, excerpt));
        }
        Digest {
            name: presentable(source.name()),
            text: text.into(),
            lines,
        }
    }

    fn locate(&self, source: &Source, span: Span) -> Range<usize> {
        let [first, last] = ends(source, span).map(|offset| {
            let (before, excerpt) = &self.lines[&source.line_and_column(offset as u32).0];
            before + excerpt.column(offset)
        });
        first..last + 1
    }
}

impl ariadne::Cache<SourceId> for Digests {
    type Storage = String;

    fn fetch(&mut self, id: &SourceId) -> Result<&ariadne::Source, impl fmt::Debug> {
        self.0.get(id).map(|digest| &digest.text).ok_or(())
    }

    fn display<'a>(&self, id: &'a SourceId) -> Option<impl fmt::Display + 'a> {
        self.0.get(id).map(|digest| digest.name.clone())
    }
}

/// Where the first and the last character of a span begin.
fn ends(source: &Source, span: Span) -> [usize; 2] {
    let last = span.end.saturating_sub(1).max(span.start);
    [span.start, last].map(|offset| source.text().floor_char_boundary(offset as usize))
}

fn presentable(message: &str) -> String {
    printable(&shortened(message, LONGEST_MESSAGE)).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(text: &str, fault: &str) -> String {
        let mut sources = Sources::default();
        let id = sources.add_text("a.pl", text);
        let start = text.rfind(fault).unwrap();
        let error = Diagnostic::error("bad").at(Span::new(id, start..start + fault.len()), "this");
        diagnostics(&sources, &[error], Manner::default())
    }

    #[test]
    fn carets_line_up_under_wide_characters_and_tabs() {
        let expected = "\
Error: bad
   ╭─[ a.pl:2:11 ]
   │
 2 │     p('東京é', oops).
   │                ──┬─
   │                  ╰─── this
───╯
";
        assert_eq!(drawn("q.\n\tp('東京é', oops).\n", "oops"), expected);
    }

    #[test]
    fn a_huge_line_is_cut_but_keeps_its_column() {
        let text = format!("{}oops{}", "(".repeat(1_000_000), "é".repeat(1_000_000));
        let drawn = drawn(&text, "oops");
        assert!(drawn.len() < 600, "{drawn}");
        assert!(drawn.contains("a.pl:1:1000001 ") && drawn.contains("((oopséé"));
    }

    #[test]
    fn control_characters_are_not_passed_on() {
        assert!(drawn("p('\x1b[2J\x0c', oops).", "oops").contains("p('␛[2J␌', oops)."));
    }

    #[test]
    fn a_flood_of_one_warning_does_not_hide_another() {
        let flood = (0..100).map(|n| Diagnostic::warning(format!("singleton variable `X{n}`")));
        let all: Vec<_> = flood
            .chain([Diagnostic::warning("unknown predicate `p/1`")])
            .collect();
        let drawn = diagnostics(&Sources::default(), &all, Manner::default());
        assert!(
            drawn.ends_with("unknown predicate `p/1`\n… and 97 more warnings like these.\n"),
            "{drawn}"
        );
    }

    #[test]
    fn the_end_of_the_text_can_be_pointed_at() {
        for text in ["", "p(", "p(\n"] {
            assert!(drawn(text, "").contains("── this"), "{text:?}");
        }
    }
}
