//! Prolog's tokens. They carry no text: a span says where it is.

use logos::{FilterResult, Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(error = Fault)]
#[logos(skip r"[ \t\n\r\x0B\x0C]+")]
#[logos(skip(r"%[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex(r"[a-z][a-zA-Z0-9_]*", rest_of_word)]
    #[token("!")]
    #[token(";")]
    Name,
    #[regex(r"[A-Z_][a-zA-Z0-9_]*", rest_of_word)]
    Variable,
    #[regex(r"[0-9]", number)]
    Number,
    #[token("'", |lexer| quoted(lexer, '\''))]
    Quoted,
    #[token("\"", |lexer| quoted(lexer, '"'))]
    String,
    #[token("`", |lexer| quoted(lexer, '`'))]
    Codes,
    #[token("(")]
    Open,
    /// An opening bracket that touches the name before it. The reader tells the two apart.
    OpenArguments,
    #[token(")")]
    Close,
    #[token("[")]
    OpenList,
    #[token("]")]
    CloseList,
    #[token("{")]
    OpenCurly,
    #[token("}")]
    CloseCurly,
    #[token(",")]
    Comma,
    #[token("|")]
    Bar,
    /// The full stop. Runs of symbols come here to be told from it and from comments.
    #[regex(r"[-+*/\\^<>=~:.?@#&$]", symbols)]
    #[regex(r"[^\x00-\x7F]", beyond_ascii)]
    End,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fault {
    #[default]
    Character,
    OpenQuote,
    OpenComment,
}

pub fn is_symbol(c: char) -> bool {
    matches!(
        c,
        '-' | '+'
            | '*'
            | '/'
            | '\\'
            | '^'
            | '<'
            | '>'
            | '='
            | '~'
            | ':'
            | '.'
            | '?'
            | '@'
            | '#'
            | '&'
            | '$'
    ) || matches!(c, '¬' | '±' | '×' | '÷' | '\u{2190}'..='\u{2BFF}' | '\u{1F300}'..='\u{1FAFF}')
}

/// Letters and digits of any script, and the marks that combine with them.
pub fn is_word(c: char) -> bool {
    c == '_'
        || c.is_alphanumeric()
        || matches!(c, '\u{300}'..='\u{36F}' | '\u{900}'..='\u{DFF}' | '\u{3099}' | '\u{309A}')
}

fn length_while(text: &str, wanted: impl Fn(char) -> bool) -> usize {
    text.find(|c| !wanted(c)).unwrap_or(text.len())
}

fn rest_of_word(lexer: &mut Lexer<Token>) {
    lexer.bump(length_while(lexer.remainder(), is_word));
}

fn symbols(lexer: &mut Lexer<Token>) -> FilterResult<Token, Fault> {
    let rest = lexer.remainder();
    if lexer.slice() == "/" && rest.starts_with('*') {
        let Some(end) = rest[1..].find("*/") else {
            lexer.bump(rest.len());
            return FilterResult::Error(Fault::OpenComment);
        };
        lexer.bump(end + 3);
        return FilterResult::Skip;
    }
    let ends = rest.starts_with("/*")
        || rest
            .chars()
            .next()
            .is_none_or(|c| c.is_whitespace() || c == '%');
    if lexer.slice() == "." && ends {
        return FilterResult::Emit(Token::End);
    }
    lexer.bump(length_while(rest, is_symbol));
    FilterResult::Emit(Token::Name)
}

fn beyond_ascii(lexer: &mut Lexer<Token>) -> FilterResult<Token, Fault> {
    match lexer.slice().chars().next() {
        Some(c) if c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}') => FilterResult::Skip,
        Some(c) if is_symbol(c) => symbols(lexer),
        Some(c) if c.is_alphabetic() => {
            rest_of_word(lexer);
            FilterResult::Emit(if c.is_uppercase() {
                Token::Variable
            } else {
                Token::Name
            })
        }
        _ => FilterResult::Error(Fault::Character),
    }
}

/// An unclosed quote takes only its own line, so that the clauses below are still read.
fn quoted(lexer: &mut Lexer<Token>, quote: char) -> Result<(), Fault> {
    let rest = lexer.remainder();
    let mut characters = rest.char_indices().peekable();
    while let Some((at, c)) = characters.next() {
        if c == '\\' {
            if characters
                .next()
                .is_some_and(|(_, c)| c == 'x' || c.is_ascii_digit())
            {
                while characters.next_if(|(_, c)| c.is_ascii_hexdigit()).is_some() {}
                characters.next_if(|(_, c)| *c == '\\');
            }
        } else if c == quote && characters.next_if(|(_, c)| *c == quote).is_none() {
            lexer.bump(at + 1);
            return Ok(());
        }
    }
    lexer.bump(length_while(rest, |c| c != '\n'));
    Err(Fault::OpenQuote)
}

fn number(lexer: &mut Lexer<Token>) {
    let text = &lexer.source()[lexer.span().start..];
    lexer.bump(super::literal::number_length(text) - 1);
}
