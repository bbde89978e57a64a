//! The fast path for data: a fact whose arguments are all plain constants, such as
//! `road(a, 'New York', 12).`, is read straight from the bytes, without tokens or a tree.
//! Anything else, and anything doubtful, is left to the full reader.

use super::{Sentence, Term};
use crate::syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant<'a> {
    Atom(&'a str),
    String(&'a str),
    Integer(i64),
}

#[derive(Debug)]
pub struct FlatFact<'a, 'r> {
    pub name: &'a str,
    pub arguments: &'r [Constant<'a>],
    /// With the full stop.
    pub span: Span,
}

impl FlatFact<'_, '_> {
    pub fn sentence(&self) -> Sentence {
        let span = self.span;
        let argument = |constant: &Constant| match *constant {
            Constant::Atom(name) => Term::atom(name, span),
            Constant::String(text) => Term::string(text, span),
            Constant::Integer(number) => Term::number(number.into(), span),
        };
        let arguments = self.arguments.iter().map(argument).collect();
        Sentence {
            term: Term::compound(self.name, arguments, span),
            variables: Vec::new(),
            span,
            has_decimal: false,
        }
    }
}

/// Reads the fact at `start` into `arguments`, and returns its name and its end.
#[inline]
pub fn scan<'a>(
    text: &'a str,
    start: usize,
    arguments: &mut Vec<Constant<'a>>,
) -> Option<(&'a str, usize)> {
    let bytes = text.as_bytes();
    if !bytes.get(start)?.is_ascii_lowercase() {
        return None;
    }
    let mut at = skip(bytes, start, is_word);
    let name = &text[start..at];
    if *bytes.get(at)? != b'(' {
        return None;
    }
    arguments.clear();
    loop {
        let (constant, end) = constant(text, skip(bytes, at + 1, |byte| byte == b' '))?;
        arguments.push(constant);
        at = end;
        match &bytes[at..] {
            [b',', ..] => {}
            [b')', b'.'] | [b')', b'.', b'\n' | b' ' | b'\t' | b'%', ..] => {
                return Some((name, at + 2));
            }
            _ => return None,
        }
    }
}

#[inline]
fn constant(text: &str, start: usize) -> Option<(Constant<'_>, usize)> {
    let bytes = text.as_bytes();
    match *bytes.get(start)? {
        b'a'..=b'z' => {
            let end = skip(bytes, start, is_word);
            Some((Constant::Atom(&text[start..end]), end))
        }
        b'0'..=b'9' | b'-' => {
            let end = skip(bytes, start + 1, |byte| byte.is_ascii_digit());
            Some((Constant::Integer(text[start..end].parse().ok()?), end))
        }
        quote @ (b'\'' | b'"') => {
            let end = skip(bytes, start + 1, |byte| {
                byte != quote && byte != b'\\' && byte != b'\n'
            });
            let inside = &text[start + 1..end];
            let constant = if quote == b'"' {
                Constant::String(inside)
            } else {
                Constant::Atom(inside)
            };
            (*bytes.get(end)? == quote).then_some((constant, end + 1))
        }
        _ => None,
    }
}

#[inline]
fn is_word(byte: u8) -> bool {
    const WORD: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = (byte as u8).is_ascii_alphanumeric() || byte as u8 == b'_';
            byte += 1;
        }
        table
    };
    WORD[usize::from(byte)]
}

#[inline]
pub fn skip(bytes: &[u8], mut at: usize, wanted: impl Fn(u8) -> bool) -> usize {
    while at < bytes.len() && wanted(bytes[at]) {
        at += 1;
    }
    at
}
