//! Messages for syntax errors, with a hint wherever the text looks like one of the usual mistakes.

use super::lexer::Fault;
use super::precedence::Mistake;
use crate::syntax::{Diagnostic, Span};

const UNEQUAL: &str = "write `=\\=` for numbers that differ, or `\\=` for terms";

/// What people write, and what Prolog wants.
const MISSPELT_OPERATORS: &[(&str, &str)] = &[
    ("<=", "write `=<` for \"at most\""),
    ("#<=", "write `#=<` for \"at most\""),
    ("@<=", "write `@=<`"),
    ("!=", UNEQUAL),
    ("<>", UNEQUAL),
    ("/=", UNEQUAL),
    ("=/=", "write `=\\=`, with a backslash"),
    ("≠", UNEQUAL),
    ("≤", "write `=<`"),
    ("≥", "write `>=`"),
    ("&&", "write `,` for \"and\""),
    ("||", "write `;` for \"or\""),
    ("<-", "write `:-` between a head and its body"),
    ("//", "a comment starts with `%`"),
    ("# ", "a comment starts with `%`"),
];

/// A glimpse of `span` that fits in a message.
fn excerpt(text: &str, span: Span) -> String {
    let whole = &text[span.range()];
    let line = whole.lines().next().unwrap_or_default();
    let shown: String = line.chars().take(30).collect();
    if shown.len() < whole.len() {
        shown + "..."
    } else {
        shown
    }
}

fn misspelt(text: &str, span: Span) -> Option<Diagnostic> {
    let rest = &text[span.start as usize..];
    let (written, help) = MISSPELT_OPERATORS
        .iter()
        .find(|(written, _)| rest.starts_with(written))?;
    let written = written.trim_end();
    let span = span.part(0, written.len());
    let message = format!("`{written}` is not an operator that can stand here");
    Some(Diagnostic::error(message).at(span, "").with_help(*help))
}

pub fn explain(text: &str, mistake: &Mistake) -> Diagnostic {
    match *mistake {
        Mistake::OperatorExpected(before, at) => misspelt(text, at)
            .or_else(|| misspelt(text, before))
            .unwrap_or_else(|| operator_expected(text, before, at)),
        Mistake::OperandExpected(at) => {
            let doubled = Span {
                start: at.start.saturating_sub(1),
                ..at
            };
            let hint = text
                .get(doubled.range())
                .and_then(|_| misspelt(text, doubled));
            hint.unwrap_or_else(|| {
                Diagnostic::error(format!("a term is missing beside `{}`", excerpt(text, at)))
                    .at(at, "")
            })
        }
        Mistake::Clash(at) => {
            let operator = excerpt(text, at);
            let help = match operator.as_str() {
                ":-" | "-->" => "the clause before may end in a comma where it needs a full stop",
                "=>" => "write `>=` for \"at least\"",
                "<" | ">" | "=<" | ">=" | "=" => "comparisons do not chain: write `A < B, B < C`",
                _ => "add brackets to say which operator applies first",
            };
            Diagnostic::error(format!("`{operator}` clashes with an operator before it"))
                .at(at, "")
                .with_help(help)
        }
    }
}

fn operator_expected(text: &str, before: Span, at: Span) -> Diagnostic {
    let gap = &text[before.end as usize..at.start as usize];
    let (left, right) = (excerpt(text, before), excerpt(text, at));
    if gap.ends_with('\n') {
        return missing_stop(text, before).at(at, "the next clause seems to start here");
    }
    let error =
        Diagnostic::error(format!("expected an operator or a comma before `{right}`")).at(at, "");
    let is_variable = left.starts_with(|c: char| c.is_uppercase() || c == '_');
    let help = match right.chars().next() {
        Some('(') if gap.is_empty() && is_variable => {
            "a name that starts with a capital is a variable: start it in lower case, or quote it"
        }
        Some('(') if !gap.is_empty() => "leave no space between a name and its `(`",
        Some('.') => "a full stop needs a space or a line end after it",
        _ if left == "not" => "write `\\+ Goal` for negation",
        _ if gap.contains('\n') => "the line above may lack its comma or its full stop",
        _ => return error,
    };
    error.with_help(help)
}

/// `last` is the piece that the full stop should follow.
pub fn missing_stop(text: &str, last: Span) -> Diagnostic {
    let width = text[..last.end as usize]
        .chars()
        .next_back()
        .map_or(0, char::len_utf8);
    Diagnostic::error("a full stop is missing")
        .at(last.part(last.range().len() - width, width), "after this")
        .with_help("end each clause with `.`, and put `,` between its goals")
}

pub fn unexpected(text: &str, at: Span) -> Diagnostic {
    let found = excerpt(text, at);
    let error = Diagnostic::error(format!("unexpected `{found}`")).at(at, "");
    match text[..at.start as usize].trim_end().chars().next_back() {
        Some('(') if found == ")" => error.with_help("a name without arguments takes no brackets"),
        Some(',') => error.with_help("a term is missing after the comma"),
        _ => error,
    }
}

pub fn fault(text: &str, fault: Fault, span: Span) -> Diagnostic {
    let first = text[span.start as usize..].chars().next().unwrap_or(' ');
    let at = span.part(0, first.len_utf8());
    let (message, help) = match (fault, first) {
        (Fault::OpenComment, _) => ("this comment is never closed".into(), "end it with `*/`"),
        (Fault::OpenQuote, _) => (
            "this quote is never closed".into(),
            "close it; a quote inside quotes is written twice",
        ),
        (_, '‘' | '’' | '´') => (
            "a curly quote cannot quote an atom".into(),
            "use the straight quote `'`",
        ),
        (_, '“' | '”' | '„') => (
            "a curly quote cannot quote a string".into(),
            "use the straight quote `\"`",
        ),
        (_, '–' | '—') => ("a dash is not a minus sign".into(), "use `-`"),
        (_, c) => (
            format!(
                "the character U+{:04X} cannot stand outside quotes",
                u32::from(c)
            ),
            "remove it, or put the atom in single quotes",
        ),
    };
    Diagnostic::error(message).at(at, "").with_help(help)
}
