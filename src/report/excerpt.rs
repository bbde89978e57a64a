//! One line of a source, made fit to show: printable, and cut down to the parts that matter.

use super::text::stand_in;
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

/// `text` if it has at most `width` characters, and otherwise its two ends.
pub fn shortened(text: &str, width: usize) -> String {
    let length = text.chars().count();
    if length <= width {
        return text.into();
    }
    let tail = width / 4;
    let start = text.chars().take(width - tail - 1);
    let end = text.chars().skip(length - tail);
    start.chain(['…']).chain(end).collect()
}
