//! S-expressions. Brackets are matched with a stack of our own, as tools nest `let` very deeply.

use logos::Logos;

use crate::logic::deeper;
use crate::syntax::{Diagnostic, SourceId, Span};

/// The deepest nesting of brackets that is read.
const DEEPEST: usize = 250_000;
/// The most digits in one number.
const MOST_DIGITS: usize = 100_000;
/// After this many errors the text is probably not SMT-LIB at all.
const MOST_ERRORS: usize = 20;

#[derive(Debug)]
pub struct Sexp<'a> {
    pub kind: Kind<'a>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Kind<'a> {
    /// Without its bars.
    Symbol(&'a str),
    /// With its colon.
    Keyword(&'a str),
    /// An integer or a decimal. Z3 allows a minus sign, so we do.
    Number(&'a str),
    /// A bit-vector literal.
    Bits,
    /// Without its outer quotes.
    Text(&'a str),
    List(Vec<Sexp<'a>>),
}

#[derive(Logos)]
#[logos(skip r"[ \t\r\n\f]+")]
#[logos(skip(r";[^\r\n]*", allow_greedy = true))]
enum Token {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[regex(r"-?[0-9]+(\.[0-9]*)?", priority = 3)]
    Number,
    #[regex(r"#x[0-9a-fA-F]+|#b[01]+")]
    Bits,
    #[regex(r#""([^"]|"")*""#)]
    Text,
    #[regex(r"\|[^|]*\|")]
    Quoted,
    #[regex(r#":[^\x00-\x20\x7f()|";]+"#)]
    Keyword,
    #[regex(r#"[^\x00-\x20\x7f()|";:#0-9][^\x00-\x20\x7f()|";]*"#, priority = 1)]
    Symbol,
}

/// Reads every S-expression of a text.
pub fn read(text: &str, source: SourceId) -> Result<Vec<Sexp<'_>>, Vec<Diagnostic>> {
    let span = |start: usize, end: usize| Span::new(source, start..end);
    let mut errors = Vec::new();
    let mut items = Vec::new();
    // For each open bracket, its offset in the text and the index of its first item.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut lexer = Token::lexer(text);
    while let Some(token) = lexer.next() {
        let (slice, mut start, end) = (lexer.slice(), lexer.span().start, lexer.span().end);
        let kind: Result<Kind, String> = match token {
            Ok(Token::Open) if open.len() == DEEPEST => {
                let message = format!("brackets are nested more than {DEEPEST} deep");
                return Err(vec![
                    Diagnostic::error(message).at(span(start, end), "here"),
                ]);
            }
            Ok(Token::Open) => {
                open.push((start, items.len()));
                continue;
            }
            Ok(Token::Close) => match open.pop() {
                Some((bracket, first)) => {
                    start = bracket;
                    Ok(Kind::List(items.split_off(first)))
                }
                None => Err("this bracket closes nothing".into()),
            },
            Ok(Token::Number) if slice.len() > MOST_DIGITS => {
                Err(format!("this number has more than {MOST_DIGITS} digits"))
            }
            Ok(Token::Number) => Ok(Kind::Number(slice)),
            Ok(Token::Bits) => Ok(Kind::Bits),
            Ok(Token::Text) => Ok(Kind::Text(&slice[1..slice.len() - 1])),
            Ok(Token::Quoted) => Ok(Kind::Symbol(&slice[1..slice.len() - 1])),
            Ok(Token::Keyword) => Ok(Kind::Keyword(slice)),
            Ok(Token::Symbol) => Ok(Kind::Symbol(slice)),
            Err(()) if slice.starts_with(['|', '"']) => {
                let message = format!("this `{}` is never closed", &slice[..1]);
                errors.push(Diagnostic::error(message).at(span(start, start + 1), "opened here"));
                return Err(errors);
            }
            Err(()) => Err("this character cannot stand here in SMT-LIB".into()),
        };
        let span = span(start, end);
        match kind {
            Ok(kind) => items.push(Sexp { kind, span }),
            Err(message) => errors.push(Diagnostic::error(message).at(span, "here")),
        }
        if errors.len() == MOST_ERRORS {
            return Err(errors);
        }
    }
    if let Some(&(bracket, _)) = open.first() {
        let missing = match open.len() {
            1 => "add the missing `)`".into(),
            count => format!("{count} closing brackets are missing"),
        };
        let error = Diagnostic::error("this bracket is never closed");
        errors.push(
            error
                .at(span(bracket, bracket + 1), "opened here")
                .with_help(missing),
        );
    }
    if errors.is_empty() {
        Ok(items)
    } else {
        Err(errors)
    }
}

impl<'a> Sexp<'a> {
    pub fn symbol(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Symbol(name) => Some(name),
            _ => None,
        }
    }

    pub fn list(&self) -> Option<&[Sexp<'a>]> {
        match &self.kind {
            Kind::List(items) => Some(items),
            _ => None,
        }
    }

    /// The symbol that a list starts with, and its other items.
    pub fn application(&self) -> Option<(&'a str, &[Sexp<'a>])> {
        let (first, rest) = self.list()?.split_first()?;
        Some((first.symbol()?, rest))
    }

    pub fn is_keyword(&self, wanted: &str) -> bool {
        matches!(self.kind, Kind::Keyword(keyword) if keyword == wanted)
    }
}

impl Drop for Sexp<'_> {
    fn drop(&mut self) {
        if let Kind::List(items) = &mut self.kind {
            let items = std::mem::take(items);
            deeper(|| drop(items));
        }
    }
}
