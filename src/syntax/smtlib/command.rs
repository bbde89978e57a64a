//! The commands of a script, those of Z3's `rule` and `query` dialect among them.

use chumsky::prelude::*;

use super::{Kind, Sexp};
use crate::syntax::{Diagnostic, Span, nearest};

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Definition<'a> {
    pub name: Name<'a>,
    /// Each with its sort.
    pub parameters: Vec<(Name<'a>, &'a Sexp<'a>)>,
    pub result: &'a Sexp<'a>,
    pub body: &'a Sexp<'a>,
}

#[derive(Clone, Debug)]
pub enum Command<'a> {
    /// A function with its argument sorts, and its result sort unless it is a relation.
    Declare(Name<'a>, &'a [Sexp<'a>], Option<&'a Sexp<'a>>),
    DeclareVar(Name<'a>, &'a Sexp<'a>),
    Define(Definition<'a>),
    DefineSort(Name<'a>, &'a Sexp<'a>),
    Assert(&'a Sexp<'a>),
    /// With whether a certificate is asked for.
    Query(&'a Sexp<'a>, bool),
    Push(usize),
    Pop(usize),
    Reset,
    CheckSat,
    GetModel,
    GetProof,
    GetInfo(&'a str),
    Echo(&'a str),
    Exit,
    /// A setting, which changes no answer.
    Setting,
    /// The milliseconds that each later question may take, as in Z3. Zero means no limit.
    Timeout(usize),
    /// Valid SMT-LIB that declares something we cannot model. The text is a plural noun.
    Beyond(&'static str),
    /// Valid SMT-LIB that asks for something we do not print.
    Unanswered,
}

#[derive(Clone, Debug)]
pub struct Located<'a> {
    pub command: Command<'a>,
    pub span: Span,
}

/// Each command with the way that it is written.
const USAGES: [(&str, &str); 22] = [
    ("assert", "FORMULA"),
    ("check-sat", ""),
    ("declare-const", "NAME SORT"),
    ("declare-fun", "NAME (SORT ...) Bool"),
    ("declare-rel", "NAME (SORT ...)"),
    ("declare-var", "NAME SORT"),
    ("define-const", "NAME SORT TERM"),
    ("define-fun", "NAME ((NAME SORT) ...) SORT TERM"),
    ("define-sort", "NAME () SORT"),
    ("echo", "\"TEXT\""),
    ("exit", ""),
    ("get-info", ":KEYWORD"),
    ("get-model", ""),
    ("get-proof", ""),
    ("pop", "COUNT"),
    ("push", "COUNT"),
    ("query", "PREDICATE"),
    ("reset", ""),
    ("rule", "FORMULA"),
    ("set-info", ":KEYWORD VALUE"),
    ("set-logic", "HORN"),
    ("set-option", ":KEYWORD VALUE"),
];

/// Reads one top-level S-expression as a command.
pub fn command<'a>(sexp: &'a Sexp<'a>) -> Result<Located<'a>, Diagnostic> {
    let span = sexp.span;
    let Some((word, operands)) = sexp.application() else {
        let error = Diagnostic::error("expected a command").at(span, "this is not one");
        return Err(error.with_help("a command stands in brackets, as in `(check-sat)`"));
    };
    match parse(word, operands) {
        Some(command) => Ok(Located { command, span }),
        None => Err(misuse(word, sexp)),
    }
}

fn parse<'a>(word: &str, operands: &'a [Sexp<'a>]) -> Option<Command<'a>> {
    macro_rules! grammar {
        ($parser:expr) => {
            $parser.parse(operands).into_output()
        };
    }
    let term = any_ref::<&'a [Sexp<'a>], extra::Default>();
    let name = term.filter_map(|item| {
        Some(Name {
            text: item.symbol()?,
            span: item.span,
        })
    });
    let list = term.filter_map(Sexp::list);
    let parameters =
        list.filter_map(|items| items.iter().map(parameter).collect::<Option<Vec<_>>>());
    let count = term
        .filter_map(|item| match item.kind {
            Kind::Number(digits) => digits.parse().ok(),
            _ => None,
        })
        .or_not()
        .map(|count| count.unwrap_or(1));
    let define = |(name, parameters, result, body)| {
        Command::Define(Definition {
            name,
            parameters,
            result,
            body,
        })
    };
    let nothing = |command| operands.is_empty().then_some(command);
    match word {
        "assert" => grammar!(term.map(Command::Assert)),
        "rule" => grammar!(term.then_ignore(name.or_not())).map(Command::Assert),
        "declare-fun" => grammar!(group((name, list, term)))
            .map(|(name, sorts, result)| Command::Declare(name, sorts, Some(result))),
        "declare-const" => {
            grammar!(name.then(term)).map(|(name, sort)| Command::Declare(name, &[], Some(sort)))
        }
        "declare-rel" => grammar!(name.then(list).then_ignore(name.repeated()))
            .map(|(name, sorts)| Command::Declare(name, sorts, None)),
        "declare-var" => grammar!(name.then(term)).map(|(n, sort)| Command::DeclareVar(n, sort)),
        "define-fun" => grammar!(group((name, parameters, term, term))).map(define),
        "define-const" => grammar!(group((name, empty().to(Vec::new()), term, term))).map(define),
        "define-sort" => match grammar!(group((name, list, term)))? {
            (name, [], sort) => Some(Command::DefineSort(name, sort)),
            _ => Some(Command::Beyond("sorts with parameters")),
        },
        "query" => grammar!(term.then_ignore(term.repeated())).map(|goal| {
            let asks = |pair: &[Sexp]| {
                pair[0].is_keyword(":print-certificate") && pair[1].symbol() == Some("true")
            };
            Command::Query(goal, operands.windows(2).any(asks))
        }),
        "push" => grammar!(count).map(Command::Push),
        "pop" => grammar!(count).map(Command::Pop),
        "echo" | "get-info" => match grammar!(term)?.kind {
            Kind::Text(text) if word == "echo" => Some(Command::Echo(text)),
            Kind::Keyword(key) if word == "get-info" => Some(Command::GetInfo(key)),
            _ => None,
        },
        "check-sat" => nothing(Command::CheckSat),
        "check-sat-using" => Some(Command::CheckSat),
        "get-model" => nothing(Command::GetModel),
        "get-proof" => nothing(Command::GetProof),
        "reset" | "reset-assertions" => nothing(Command::Reset),
        "exit" => nothing(Command::Exit),
        "set-option"
            if operands
                .first()
                .is_some_and(|key| key.is_keyword(":timeout")) =>
        {
            grammar!(term.ignore_then(count).map(Command::Timeout))
        }
        "set-logic" | "set-info" | "set-option" => Some(Command::Setting),
        "declare-datatype" | "declare-datatypes" => Some(Command::Beyond("datatypes")),
        "declare-sort" => Some(Command::Beyond("uninterpreted sorts")),
        "define-fun-rec" | "define-funs-rec" => Some(Command::Beyond("recursive functions")),
        "get-value"
        | "get-assignment"
        | "get-assertions"
        | "get-unsat-core"
        | "get-option"
        | "get-unsat-assumptions"
        | "check-sat-assuming"
        | "eval"
        | "simplify" => Some(Command::Unanswered),
        _ => None,
    }
}

fn parameter<'a>(pair: &'a Sexp<'a>) -> Option<(Name<'a>, &'a Sexp<'a>)> {
    let [name, sort] = pair.list()? else {
        return None;
    };
    let (text, span) = (name.symbol()?, name.span);
    Some((Name { text, span }, sort))
}

fn misuse(word: &str, sexp: &Sexp) -> Diagnostic {
    let span = sexp.list().map_or(sexp.span, |items| items[0].span);
    if let Some((_, usage)) = USAGES.iter().find(|(known, _)| *known == word) {
        let usage = format!("{word} {usage}");
        return Diagnostic::error(format!("this `{word}` is not well formed"))
            .at(span, "in this command")
            .with_help(format!("write `({})`", usage.trim_end()));
    }
    let error = Diagnostic::error("unknown command").at(span, "not an SMT-LIB command");
    error.suggesting(nearest(word, USAGES.iter().map(|(known, _)| *known)))
}
