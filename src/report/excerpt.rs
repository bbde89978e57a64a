//! One line of a source, made fit to show: printable, and cut down to the parts that matter.

use unicode_width::UnicodeWidthStr;

use super::text::stand_in;
use super::wrap::fitting;
use crate::syntax::Source;

/// A line of at most this many bytes is shown whole.
const WIDEST_WHOLE: usize = 160;
/// Of a longer one, this many bytes stay on each side of an offset that matters.
const CONTEXT: usize = 30;

pub struct Excerpt {
    /// Each character, with its offset in the source. `…` stands for what was cut.
    pub characters: Vec<(usize, char)>,
}

impl Excerpt {
    /// The line that holds `offsets`, which are in order. There must be at least one.
    pub fn new(source: &Source, offsets: &[usize]) -> Excerpt {
        let text = source.text();
        let line = line_around(text, offsets[0]);
        let reach = match line.len() {
            ..=WIDEST_WHOLE => WIDEST_WHOLE,
            _ => CONTEXT,
        };
        let mut characters = Vec::new();
        let mut done = line.start;
        for &offset in offsets {
            let start = text.floor_char_boundary(offset.saturating_sub(reach));
            let end = text.ceil_char_boundary((offset + reach).min(line.end));
            if start > done {
                characters.push((done, '…'));
                done = start;
            }
            let kept = text[done..end.max(done)].char_indices();
            characters.extend(kept.map(|(at, c)| (done + at, stand_in(c))));
            done = end.max(done);
        }
        if done < line.end {
            characters.push((done, '…'));
        }
        Excerpt { characters }
    }

    /// How many characters come before an offset in the source.
    pub fn column(&self, offset: usize) -> usize {
        self.characters.partition_point(|&(at, _)| at < offset)
    }
}

/// The line that holds `offset`, without its line end.
pub fn line_around(text: &str, offset: usize) -> std::ops::Range<usize> {
    let offset = text.floor_char_boundary(offset);
    let start = text[..offset].rfind('\n').map_or(0, |at| at + 1);
    let end = text[offset..].find('\n').map_or(text.len(), |n| offset + n);
    start..end
}

/// `text` if it takes at most `width` columns, and otherwise its two ends.
pub fn shortened(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let tail = fitting(text.chars().rev(), width / 4);
    let end = String::from_iter(text.chars().skip(text.chars().count() - tail));
    beginning(text, width.saturating_sub(end.width())) + &end
}

/// `text` if it takes at most `width` columns, and otherwise how it begins.
pub fn beginning(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let kept = text
        .chars()
        .take(fitting(text.chars(), width.saturating_sub(1)));
    kept.chain(['…']).collect()
}
