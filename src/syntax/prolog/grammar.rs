//! The grammar of one sentence's tokens. It finds the brackets and arguments; what lies between
//! them goes to [`precedence`](super::precedence), because programs change the operators.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use chumsky::prelude::*;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::lexer::Token;
use super::precedence::{self, Piece};
use super::{Kind, Name, Operators, Sentence, Term, Variable, errors, literal};
use crate::syntax::{Diagnostic, Span};

/// The tokens of one sentence, without its full stop.
#[derive(Default)]
pub struct Tokens {
    pub kinds: Vec<Token>,
    pub spans: Vec<Span>,
}

/// `tokens` is not empty, and its brackets match. `span` is that of the whole sentence.
pub fn parse(
    text: &str,
    tokens: &Tokens,
    span: Span,
    operators: &Operators,
) -> Result<Sentence, Diagnostic> {
    let builder = Builder {
        text,
        spans: &tokens.spans,
        operators,
        variables: RefCell::default(),
        has_decimal: Cell::new(false),
        error: RefCell::new(None),
    };
    let term = sentence(&builder)
        .parse(&tokens.kinds)
        .into_result()
        .map_err(|errors| {
            let at = errors.first().map_or(0, |error| error.span().start);
            errors::unexpected(text, tokens.spans[at.min(tokens.spans.len() - 1)])
        })?;
    match builder.error.into_inner() {
        Some(error) => Err(error),
        None => Ok(Sentence {
            term,
            variables: builder.variables.into_inner().into_values().collect(),
            span,
            has_decimal: builder.has_decimal.get(),
        }),
    }
}

type Part<'t, T> = Boxed<'t, 't, &'t [Token], T, extra::Err<Cheap>>;

fn sentence<'t>(builder: &'t Builder) -> Part<'t, Term> {
    let at = |span: SimpleSpan| span.into_range();
    let run = move |piece: Part<'t, Piece>| {
        let pieces = piece.repeated().at_least(1).collect();
        pieces
            .map_with(move |pieces, e| builder.resolve(pieces, builder.span(at(e.span()))))
            .boxed()
    };
    // Outside arguments and lists, the comma and the bar are operators like any other.
    let separator = move |token| {
        just(token).map_with(move |_, e| {
            let span = builder.span(at(e.span()));
            Piece::Name(builder.text[span.range()].into(), span)
        })
    };
    let term = move |piece: Part<'t, Piece>| {
        run(choice((piece, separator(Token::Comma), separator(Token::Bar))).boxed())
    };
    let piece = recursive(move |piece| {
        let (argument, term) = (run(piece.clone().boxed()), term(piece.clone().boxed()));
        let name = one_of([Token::Name, Token::Quoted]);
        let pieces = piece
            .or(separator(Token::Bar))
            .repeated()
            .at_least(1)
            .collect::<Vec<Piece>>();
        let call = pieces
            .separated_by(just(Token::Comma))
            .at_least(1)
            .collect()
            .delimited_by(just(Token::OpenArguments), just(Token::Close));
        let arguments = argument
            .clone()
            .separated_by(just(Token::Comma))
            .at_least(1)
            .collect::<Vec<Term>>();
        let list = arguments.then(just(Token::Bar).ignore_then(argument).or_not());
        choice((
            name.then(call.or_not())
                .map_with(move |(token, arguments), e| {
                    builder.named(token, arguments, at(e.span()))
                }),
            one_of([Token::Variable, Token::Number, Token::String, Token::Codes])
                .map_with(move |token, e| Piece::Operand(builder.leaf(token, at(e.span())))),
            term.clone()
                .delimited_by(just(Token::Open), just(Token::Close))
                .map_with(move |term: Term, e| {
                    Piece::Operand(Term {
                        span: builder.span(at(e.span())),
                        ..term
                    })
                }),
            list.or_not()
                .delimited_by(just(Token::OpenList), just(Token::CloseList))
                .map_with(move |list, e| {
                    let (elements, tail) = list.unwrap_or_default();
                    Piece::Operand(Term::list(elements, tail, builder.span(at(e.span()))))
                }),
            term.or_not()
                .delimited_by(just(Token::OpenCurly), just(Token::CloseCurly))
                .map_with(move |inner: Option<Term>, e| {
                    Piece::Operand(Term::compound(
                        "{}",
                        Vec::from_iter(inner),
                        builder.span(at(e.span())),
                    ))
                }),
        ))
        .boxed()
    });
    term(piece.boxed())
}

/// Makes terms of tokens. A mistake is noted and stood in for, so the grammar never backtracks.
struct Builder<'a> {
    text: &'a str,
    spans: &'a [Span],
    operators: &'a Operators,
    /// By name; each `_` is kept apart by its offset.
    variables: RefCell<IndexMap<(Name, u32), Variable, FxBuildHasher>>,
    has_decimal: Cell<bool>,
    error: RefCell<Option<Diagnostic>>,
}

impl Builder<'_> {
    fn span(&self, tokens: Range<usize>) -> Span {
        self.spans[tokens.start].to(self.spans[tokens.end - 1])
    }

    fn fail<T: Default>(&self, error: Diagnostic) -> T {
        self.error.borrow_mut().get_or_insert(error);
        T::default()
    }

    fn resolve(&self, pieces: Vec<Piece>, span: Span) -> Term {
        precedence::resolve(pieces, self.operators).unwrap_or_else(|mistake| {
            if self.error.borrow().is_none() {
                self.fail::<()>(errors::explain(self.text, &mistake));
            }
            Term::atom("[]", span)
        })
    }

    fn named(
        &self,
        token: Token,
        arguments: Option<Vec<Vec<Piece>>>,
        tokens: Range<usize>,
    ) -> Piece {
        let name_span = self.spans[tokens.start];
        let name: Name = match token {
            Token::Quoted => self.unquote(name_span).into(),
            _ => self.text[name_span.range()].into(),
        };
        match arguments {
            Some(runs) => {
                let span = self.span(tokens);
                let bracket = self.operators.roles(&name).infix.map(|_| {
                    precedence::resolve(runs.join(&Piece::Name(",".into(), span)), self.operators)
                });
                let is_bar =
                    |piece: &&Piece| matches!(piece, Piece::Name(name, _) if &**name == "|");
                if let Some(Piece::Name(_, bar)) = runs
                    .iter()
                    .flatten()
                    .find(is_bar)
                    .filter(|_| bracket.is_none())
                {
                    self.fail::<()>(errors::unexpected(self.text, *bar));
                }
                let arguments = runs
                    .into_iter()
                    .map(|run| self.resolve(run, span))
                    .collect();
                Piece::Call {
                    name,
                    name_span,
                    arguments,
                    bracket,
                    span,
                }
            }
            None if token == Token::Quoted => Piece::Operand(Term::atom(name, name_span)),
            None => Piece::Name(name, name_span),
        }
    }

    fn leaf(&self, token: Token, tokens: Range<usize>) -> Term {
        let span = self.span(tokens);
        let kind = match token {
            Token::Variable => Kind::Var(self.variable(span)),
            Token::Number => Kind::Number(self.number(span)),
            Token::String => Kind::String(self.unquote(span).into()),
            _ => {
                let code = |c| Term::number(i64::from(u32::from(c)).into(), span);
                return Term::list(self.unquote(span).chars().map(code).collect(), None, span);
            }
        };
        Term { kind, span }
    }

    fn variable(&self, span: Span) -> usize {
        let name: Name = self.text[span.range()].into();
        let apart = if &*name == "_" { span.start } else { 0 };
        let mut variables = self.variables.borrow_mut();
        let entry = variables.entry((name.clone(), apart));
        let index = entry.index();
        entry
            .or_insert(Variable {
                name,
                span,
                occurrences: 0,
            })
            .occurrences += 1;
        index
    }

    fn number(&self, span: Span) -> crate::logic::Number {
        let text = &self.text[span.range()];
        match literal::number_value(text.strip_prefix('-').unwrap_or(text)) {
            Ok((value, is_integer)) => {
                self.has_decimal.set(self.has_decimal.get() || !is_integer);
                if text.starts_with('-') { -value } else { value }
            }
            Err(message) => self.fail(Diagnostic::error(message).at(span.part(0, 1), "")),
        }
    }

    fn unquote(&self, span: Span) -> String {
        literal::unquote(&self.text[span.range()]).unwrap_or_else(|offset| {
            let error = Diagnostic::error("unknown escape in quoted text")
                .at(span.part(offset, 1), "")
                .with_help("write `\\\\` for a backslash");
            self.fail(error)
        })
    }
}
