//! Styles for Prolog text, from the reader's own tokens. The text need not be well formed.

use std::ops::Range;

use logos::Logos;

use super::text::{Style, Text};
use crate::syntax::prolog::Token;

/// Prolog source, in colour.
pub fn highlighted(source: &str) -> Text {
    let mut text = Text::default();
    let mut line = text.line();
    let source = source.trim_end();
    for (style, range) in highlights(source) {
        for (index, piece) in source[range].split('\n').enumerate() {
            if index > 0 {
                line = text.line();
            }
            line.as_code().add(style, piece);
        }
    }
    text
}

/// Pieces that together cover `text`, in order.
pub fn highlights(text: &str) -> Vec<(Style, Range<usize>)> {
    let mut pieces = Vec::new();
    let mut done = 0;
    // What the lexer skips is white space and comments.
    let skipped = |range: Range<usize>| match text[range.clone()].trim() {
        "" => (Style::Plain, range),
        _ => (Style::Faint, range),
    };
    for (token, range) in Token::lexer(text).spanned() {
        let style = match token {
            Ok(Token::Variable) => Style::Variable,
            Ok(Token::Number | Token::Quoted | Token::String | Token::Codes) => Style::Literal,
            Ok(Token::Name) if matches!(&text[range.clone()], ":-" | "-->" | "?-") => Style::Strong,
            _ => Style::Plain,
        };
        pieces.push(skipped(done..range.start));
        done = range.end;
        pieces.push((style, range));
    }
    pieces.push(skipped(done..text.len()));
    pieces.retain(|(_, range)| !range.is_empty());
    pieces
}

/// Where the partner is of the bracket under, or else just before, the cursor.
pub fn matching_bracket(text: &str, cursor: usize) -> Option<usize> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for (token, range) in Token::lexer(text).spanned() {
        match token {
            Ok(Token::Open) => open.push((Token::Close, range.start)),
            Ok(Token::OpenList) => open.push((Token::CloseList, range.start)),
            Ok(Token::OpenCurly) => open.push((Token::CloseCurly, range.start)),
            Ok(token) => {
                if let Some((_, start)) = open.pop_if(|(closer, _)| *closer == token) {
                    pairs.extend([(start, range.start), (range.start, start)]);
                }
            }
            Err(_) => {}
        }
    }
    let partner = |at| pairs.iter().find(|pair| pair.0 == at).map(|pair| pair.1);
    partner(cursor).or_else(|| partner(cursor.checked_sub(1)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pieces_cover_broken_text() {
        for text in ["p(X, 'é) :- % no", "a /* b", "“x” 0' \\"] {
            let pieces = highlights(text).into_iter().map(|(_, range)| &text[range]);
            assert_eq!(pieces.collect::<String>(), text);
        }
    }

    #[test]
    fn brackets_in_quotes_match_nothing() {
        let text = "p([a], ')')";
        assert_eq!(matching_bracket(text, text.len()), Some(1));
        assert_eq!(matching_bracket(text, 2), Some(4));
        assert_eq!(matching_bracket(text, 8), None);
    }
}
