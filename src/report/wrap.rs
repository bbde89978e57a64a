//! Breaking a line that is too wide, between words, and with the rails on its left drawn on.

use unicode_width::UnicodeWidthChar;

pub fn width(c: char) -> usize {
    c.width().unwrap_or(1)
}

/// How many of the characters fit in `room` columns. One always does.
pub fn fitting(characters: impl Iterator<Item = char>, room: usize) -> usize {
    let mut used = 0;
    let fit = characters.take_while(|&c| {
        used += width(c);
        used <= room
    });
    fit.count().max(1)
}

/// The rows for a line of styled characters. Later rows start in the column `hanging`, or else under
/// the line's first word. Code is never broken within quotes or within a word.
pub fn wrap<S: Copy>(
    cells: &[(S, char)],
    hanging: Option<usize>,
    is_code: bool,
    columns: usize,
) -> Vec<Vec<(S, char)>> {
    let characters = || cells.iter().map(|cell| cell.1);
    let indentation = characters().take_while(|c| " │%".contains(*c)).count();
    let mut margin = Vec::new();
    for &(style, c) in cells {
        let rail = match c {
            '│' | '├' => '│',
            '%' if margin.len() < indentation => '%',
            _ => ' ',
        };
        margin.extend(std::iter::repeat_n((style, rail), width(c)));
        if margin.len() >= columns {
            break;
        }
    }
    margin.truncate(hanging.unwrap_or(indentation).min(columns * 2 / 3));

    let (is_quoted, depths) = (quoted(characters()), depths(characters()));
    let (mut rows, mut start) = (Vec::new(), 0);
    while start < cells.len() {
        let margin = if rows.is_empty() { &[][..] } else { &margin };
        let limit = start + fitting(cells[start..].iter().map(|c| c.1), columns - margin.len());
        let earliest = if rows.is_empty() {
            hanging.unwrap_or(indentation).min(limit)
        } else {
            start
        } + 1;
        let is_gap = |&at: &usize| {
            cells[at].1 == ' ' || (cells[at - 1].1 == ',' && !cells[at].1.is_ascii_digit())
        };
        let is_safe =
            |&at: &usize| !is_quoted[at] && (is_gap(&at) || (is_code && cells[at - 1].1 == ','));
        // A break far from the edge wastes a row, and one deep in a term is hard to read.
        let cost = |&at: &usize| {
            let is_far = limit - at > columns / 3;
            let is_joint = matches!(
                cells[..at],
                [.., (_, ',' | ';' | ':' | '.')] | [.., (_, ':'), (_, '-')]
            );
            (
                is_far,
                if is_far { 0 } else { depths[at] },
                limit - at > columns / 5 || !is_joint,
            )
        };
        let within = || (earliest..=limit).rev();
        let end = match limit < cells.len() {
            false => None,
            true if is_code => (within().filter(is_safe).min_by_key(cost))
                .or_else(|| (limit..cells.len()).find(is_safe))
                .or(Some(cells.len())),
            true => within().filter(is_gap).min_by_key(cost),
        };
        let end = end.unwrap_or(limit);
        rows.push([margin, &cells[start..end]].concat());
        start = end + cells[end..].iter().take_while(|cell| cell.1 == ' ').count();
    }
    rows
}

/// For each character, how many brackets are open before it.
pub fn depths(characters: impl Iterator<Item = char>) -> Vec<isize> {
    let each = characters.scan(0, |depth, c| {
        let before = *depth;
        *depth += isize::from("([{".contains(c)) - isize::from(")]}".contains(c));
        Some(before)
    });
    each.collect()
}

/// For each character, whether it follows a quote that is still open.
fn quoted(characters: impl Iterator<Item = char>) -> Vec<bool> {
    let (mut open, mut is_escaped) = (None, false);
    let each = characters.map(|c| {
        let was_open = open.is_some();
        match open {
            _ if std::mem::take(&mut is_escaped) => {}
            Some(_) if c == '\\' => is_escaped = true,
            Some(quote) if c == quote => open = None,
            None if "'\"`".contains(c) => open = Some(c),
            _ => {}
        }
        was_open
    });
    each.collect()
}

#[cfg(test)]
mod tests {
    fn rows(text: &str, hanging: Option<usize>, is_code: bool, columns: usize) -> Vec<String> {
        let cells = Vec::from_iter(text.chars().map(|c| ((), c)));
        let rows = super::wrap(&cells, hanging, is_code, columns).into_iter();
        rows.map(|row| row.iter().map(|cell| cell.1).collect())
            .collect()
    }

    #[test]
    fn rails_and_comments_go_on() {
        assert_eq!(
            rows("│ ╰ one two three", Some(4), false, 12),
            ["│ ╰ one two", "│   three"]
        );
        assert_eq!(rows("% one two", None, false, 6), ["% one", "% two"]);
    }

    #[test]
    fn a_long_word_is_split_by_its_width() {
        assert_eq!(rows("東京都庁舎", None, false, 5), ["東京", "都庁", "舎"]);
    }

    #[test]
    fn code_is_not_broken_within_quotes() {
        assert_eq!(
            rows("p('a, b c d e f',[1,2,3,4])", None, true, 6),
            ["p('a, b c d e f',", "[1,2,", "3,4])"]
        );
    }
}
