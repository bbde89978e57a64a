//! Lines of styled text, which a terminal and a web page each draw in their own way.
//!
//! Everything shown to a user passes through here, so this is where control characters from a
//! file are made harmless.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

use super::wrap::wrap;

/// What a piece of text is for. The medium decides how that looks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Plain,
    Strong,
    Faint,
    Good,
    Bad,
    Caution,
    /// Something that Hornfels worked out: an invariant, an interpolant, a value.
    Finding,
    Variable,
    Literal,
}

impl Style {
    fn ansi(self) -> Option<&'static str> {
        Some(match self {
            Style::Plain => return None,
            Style::Strong => "1",
            Style::Faint => "2",
            Style::Good => "1;32",
            Style::Bad => "1;31",
            Style::Caution => "1;33",
            Style::Finding => "36",
            Style::Variable => "35",
            Style::Literal => "32",
        })
    }

    /// Appends `text`, which must be printable, with this style's escape codes around it.
    pub fn paint(self, text: &str, out: &mut String) {
        match self.ansi() {
            Some(code) => out.extend(["\x1b[", code, "m", text, "\x1b[0m"]),
            None => out.push_str(text),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    pieces: Vec<(Style, String)>,
    /// The column under which it goes on if it is wrapped, unless that is its indentation.
    hanging: Option<usize>,
    is_code: bool,
}

impl Line {
    pub fn add(&mut self, style: Style, text: impl AsRef<str>) -> &mut Line {
        if !text.as_ref().is_empty() {
            let text = printable(text.as_ref()).replace('\n', "␊");
            self.pieces.push((style, text));
        }
        self
    }

    pub fn plain(&mut self, text: impl AsRef<str>) -> &mut Line {
        self.add(Style::Plain, text)
    }

    pub fn strong(&mut self, text: impl AsRef<str>) -> &mut Line {
        self.add(Style::Strong, text)
    }

    pub fn faint(&mut self, text: impl AsRef<str>) -> &mut Line {
        self.add(Style::Faint, text)
    }

    pub fn finding(&mut self, text: impl AsRef<str>) -> &mut Line {
        self.add(Style::Finding, text)
    }

    /// Adds characters, with one piece for each run of the same style.
    pub(super) fn cells(&mut self, cells: &[(Style, char)]) -> &mut Line {
        for run in cells.chunk_by(|a, b| a.0 == b.0) {
            self.add(run[0].0, String::from_iter(run.iter().map(|cell| cell.1)));
        }
        self
    }

    /// Adds spaces up to `column`.
    pub fn pad(&mut self, column: usize) -> &mut Line {
        self.plain(" ".repeat(column.saturating_sub(self.width())))
    }

    /// If the line is wrapped, it goes on beneath what is added next.
    pub fn hang(&mut self) -> &mut Line {
        self.hang_at(self.width())
    }

    pub fn hang_at(&mut self, column: usize) -> &mut Line {
        self.hanging = Some(column);
        self
    }

    /// Prolog, which must read the same when it is wrapped, even if it then stays too wide.
    pub fn as_code(&mut self) -> &mut Line {
        self.is_code = true;
        self
    }

    fn wrapped(self, columns: usize) -> Vec<Line> {
        if self.width() <= columns {
            return vec![self];
        }
        let pieces = self.pieces.iter();
        let cells =
            Vec::from_iter(pieces.flat_map(|(style, text)| text.chars().map(|c| (*style, c))));
        let line = |row: Vec<(Style, char)>| std::mem::take(Line::default().cells(&row));
        let rows = wrap(&cells, self.hanging, self.is_code, columns);
        rows.into_iter().map(line).collect()
    }

    pub fn width(&self) -> usize {
        self.pieces.iter().map(|(_, text)| text.width()).sum()
    }

    pub fn pieces(&self) -> &[(Style, String)] {
        &self.pieces
    }
}

#[derive(Clone, Debug, Default)]
pub struct Text {
    lines: Vec<Line>,
}

impl Text {
    /// Starts a line.
    pub fn line(&mut self) -> &mut Line {
        self.lines.push_mut(Line::default())
    }

    /// Adds each line of `text`.
    pub fn paragraph(&mut self, style: Style, text: impl AsRef<str>) {
        for line in text.as_ref().lines() {
            self.line().add(style, line);
        }
    }

    /// Adds an empty line, unless this is the start or there is one already.
    pub fn gap(&mut self) {
        if self.lines.last().is_some_and(|l| !l.pieces.is_empty()) {
            self.line();
        }
    }

    pub fn append(&mut self, other: Text) {
        self.lines.extend(other.lines);
    }

    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    pub fn height(&self) -> usize {
        self.lines.len()
    }

    /// With each line that is wider than `columns` wrapped.
    pub fn wrapped(self, columns: usize) -> Text {
        let lines = self
            .lines
            .into_iter()
            .flat_map(|line| line.wrapped(columns));
        Text {
            lines: lines.collect(),
        }
    }

    /// At most `rows` lines. If some had to go, the last ends in `…`.
    pub fn cut(mut self, rows: usize, columns: usize) -> Text {
        self = self.wrapped(columns);
        if self.lines.len() > rows {
            self.lines.truncate(rows);
            let last = self.lines.pop().unwrap_or_default().wrapped(columns - 2);
            self.lines.extend(last.into_iter().take(1));
            self.lines.last_mut().map(|line| line.faint(" …"));
        }
        self
    }

    pub fn for_terminal(&self, colour: bool) -> String {
        let mut out = String::new();
        for line in &self.lines {
            for (style, text) in &line.pieces {
                let style = if colour { *style } else { Style::Plain };
                style.paint(text, &mut out);
            }
            out.truncate(out.trim_end_matches(' ').len());
            out.push('\n');
        }
        out
    }
}

impl<T: AsRef<str>> From<T> for Text {
    fn from(plain: T) -> Text {
        let mut text = Text::default();
        text.paragraph(Style::Plain, plain);
        text
    }
}

/// `text` with a visible stand-in for each character that would steer a terminal, apart from tabs
/// and line feeds. Each stand-in is one character, so columns stay where they were.
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.chars().all(|c| stand_in(c) == c) {
        return Cow::Borrowed(text);
    }
    Cow::Owned(text.chars().map(stand_in).collect())
}

pub(super) fn stand_in(c: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match c {
        '\t' | '\n' => c,
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + c as u32).unwrap_or('?'),
        '\x7f' => '␡',
        // The second block of controls, the separators, and the marks that reverse text.
        '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => c,
    }
}

/// `1 step`, `30,001 steps`.
pub fn count(amount: impl ToString, noun: &str) -> String {
    let digits = amount.to_string();
    let plural = if digits == "1" { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(digits))
}

/// `1, 2 and 3`
pub fn listed(items: &[String]) -> String {
    match items {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => items.concat(),
    }
}

/// A whole number with commas between its thousands.
pub fn grouped(amount: impl ToString) -> String {
    let digits = amount.to_string();
    let mut out = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            out.push(',');
        }
        out.push(digit);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_become_pictures() {
        let mut text = Text::default();
        text.line().strong("a\x1b[2J\r\n\u{9b}\u{202e}b");
        assert_eq!(text.for_terminal(false), "a␛[2J␍␊\u{fffd}\u{fffd}b\n");
    }

    #[test]
    fn counts_read_as_english() {
        assert_eq!(count(1, "step"), "1 step");
        assert_eq!(count(999, "step"), "999 steps");
        assert_eq!(count(1_030_001, "step"), "1,030,001 steps");
    }
}
