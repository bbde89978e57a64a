//! Folding a source line into rows that leave room for the notes beneath them.

use std::ops::Range;

use super::wrap::{depths, fitting, width};

#[derive(Clone, Copy)]
pub struct Glyph {
    /// In the source.
    pub offset: usize,
    pub c: char,
}

/// An underlined part of the line.
pub struct Marked {
    pub glyphs: Range<usize>,
    /// The width of what hangs beneath its start.
    pub note: usize,
}

pub struct Row {
    pub indent: usize,
    pub glyphs: Range<usize>,
}

/// A row breaks between goals if it can, and within a mark only if it must.
pub fn fold(glyphs: &[Glyph], marks: &[Marked], room: usize) -> Vec<Row> {
    let is_space = |at: usize| glyphs.get(at).is_some_and(|own| own.c == ' ');
    let after_spaces = |from: usize| (from..).find(|&at| !is_space(at)).unwrap_or(from);
    let span = |range: Range<usize>| glyphs[range].iter().map(|own| width(own.c)).sum::<usize>();
    let length = (0..glyphs.len())
        .rfind(|&at| !is_space(at))
        .map_or(0, |last| last + 1);
    let length = marks
        .iter()
        .map(|own| own.glyphs.end.min(glyphs.len()))
        .fold(length, usize::max);
    let depths = depths(glyphs.iter().map(|own| own.c));

    // Where the row that starts at `start` has to end, at the latest.
    let limit = |start: usize, indent: usize| {
        let fit = start + fitting(glyphs[start..length].iter().map(|own| own.c), room - indent);
        let is_cramped = |own: &&Marked| {
            let column = indent + span(start..own.glyphs.start);
            column > room / 3 && column + "╰ ".chars().count() + own.note > room
        };
        let later = marks
            .iter()
            .filter(|own| own.note > 0 && (start + 1..fit).contains(&own.glyphs.start));
        let cramped = later.filter(is_cramped).map(|own| own.glyphs.start);
        cramped.fold(fit.min(length), usize::min)
    };
    if limit(0, 0) >= length {
        return vec![Row {
            indent: 0,
            glyphs: 0..length,
        }];
    }
    let margin = after_spaces(0).min(room / 6);
    let (mut rows, mut start, mut indent) = (Vec::new(), after_spaces(0).min(length - 1), margin);
    while start < length {
        let limit = limit(start, indent);
        let cost = |&at: &usize| {
            let is_in_mark = marks
                .iter()
                .any(|own| own.glyphs.start < at && at < own.glyphs.end);
            let before = (start..at)
                .rfind(|&own| !is_space(own))
                .map(|own| &glyphs[..=own]);
            let joint = match before {
                Some([.., Glyph { c: ':', .. }, Glyph { c: '-', .. }]) => 0,
                Some([.., Glyph { c: ',', .. }]) => 1,
                _ => 2,
            };
            (
                span(start..at) < room / 4,
                is_in_mark,
                joint / 2,
                depths[at],
                joint,
            )
        };
        let is_gap = |&at: &usize| {
            let starts_mark = marks.iter().any(|own| own.glyphs.start == at);
            !is_space(at) && (is_space(at - 1) || glyphs[at - 1].c == ',' || starts_mark)
        };
        let gaps = (start + 1..=after_spaces(limit).min(length - 1))
            .rev()
            .filter(is_gap);
        let end = gaps
            .min_by_key(cost)
            .filter(|_| limit < length)
            .unwrap_or(limit);
        rows.push(Row {
            indent,
            glyphs: start..end.min(limit),
        });
        (start, indent) = (after_spaces(end), margin + 4);
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_fit_and_lose_nothing_but_spaces() {
        let mut random = fastrand::Rng::with_seed(1);
        let alphabet = Vec::from_iter("ab(), :-東   ".chars());
        for round in 0..2000 {
            let glyph = |offset| Glyph {
                offset,
                c: alphabet[random.usize(..alphabet.len())],
            };
            let glyphs = Vec::from_iter((0..round % 200).map(glyph));
            let (room, mut marks) = (random.usize(24..100), Vec::new());
            for _ in 0..random.usize(..5).min(glyphs.len()) {
                let start = random.usize(..glyphs.len());
                marks.push(Marked {
                    glyphs: start..random.usize(start + 1..=glyphs.len()),
                    note: random.usize(..90),
                });
            }
            let mut shown = String::new();
            for row in fold(&glyphs, &marks, room) {
                let own = glyphs[row.glyphs].iter().map(|own| own.c);
                assert!(row.indent + own.clone().map(width).sum::<usize>() <= room);
                shown.extend(own);
            }
            let written = String::from_iter(glyphs.iter().map(|own| own.c));
            assert_eq!(shown.replace(' ', ""), written.replace(' ', ""));
        }
    }
}
