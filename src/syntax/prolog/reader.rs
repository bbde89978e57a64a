//! Reads a source one sentence at a time, so that `op/3` takes effect on the next one.
//! A sentence with an error is skipped to its full stop, so one run reports every error.

use logos::Logos;

use super::flat::{self, Constant, FlatFact};
use super::grammar::{self, Tokens};
use super::lexer::{Fault, Token};
use super::{Operators, Sentence, errors};
use crate::syntax::{Diagnostic, SourceId, Span};

/// How deep brackets may nest.
const MAX_NESTING: usize = 100_000;

pub struct Reader<'a> {
    source: SourceId,
    text: &'a str,
    at: usize,
    constants: Vec<Constant<'a>>,
    tokens: Tokens,
}

/// Reads a text that holds one term, such as a goal. Its full stop is optional.
pub fn read_term(
    source: SourceId,
    text: &str,
    operators: &Operators,
) -> Result<Sentence, Diagnostic> {
    let mut reader = Reader::new(source, text);
    let nothing = || Diagnostic::error("expected a term").at(Span::new(source, 0..text.len()), "");
    let sentence = reader.sentence(operators, false).ok_or_else(nothing)??;
    match reader.sentence(operators, false) {
        None => Ok(sentence),
        Some(more) => Err(
            Diagnostic::error("expected one term, but more follows its full stop")
                .at(more?.span, "")
                .with_help("join goals with `,`"),
        ),
    }
}

/// Whether `text` ends in a full stop that is outside quotes and comments.
pub fn is_complete(text: &str) -> bool {
    let mut last = None;
    for token in Token::lexer(text) {
        if token == Err(Fault::OpenQuote) {
            // More lines will not mend it, so let it be read and reported.
            return text.trim_end().ends_with('.');
        }
        last = Some(token);
    }
    last == Some(Ok(Token::End))
}

impl<'a> Reader<'a> {
    pub fn new(source: SourceId, text: &'a str) -> Reader<'a> {
        let at = if text.starts_with("#!") {
            text.find('\n').unwrap_or(text.len())
        } else {
            0
        };
        Reader {
            source,
            text,
            at,
            constants: Vec::new(),
            tokens: Tokens::default(),
        }
    }

    /// The next clause, only if it is a plain fact that is wanted. No operator bears on one.
    #[inline]
    pub fn next_fact_if(
        &mut self,
        is_wanted: impl Fn(&FlatFact) -> bool,
    ) -> Option<FlatFact<'a, '_>> {
        let (name, span) = self.scan_fact()?;
        let fact = Some(FlatFact {
            name,
            arguments: &self.constants,
            span,
        })
        .filter(|fact| is_wanted(fact))?;
        self.at = span.end as usize;
        Some(fact)
    }

    /// Moves only past layout and comments.
    #[inline(always)]
    fn scan_fact(&mut self) -> Option<(&'a str, Span)> {
        let bytes = self.text.as_bytes();
        loop {
            self.at = flat::skip(bytes, self.at, |byte| byte.is_ascii_whitespace());
            if *bytes.get(self.at)? != b'%' {
                break;
            }
            self.at = flat::skip(bytes, self.at, |byte| byte != b'\n');
        }
        let (name, end) = flat::scan(self.text, self.at, &mut self.constants)?;
        Some((name, Span::new(self.source, self.at..end)))
    }

    /// The next clause or directive, always as a tree.
    pub fn next_sentence(&mut self, operators: &Operators) -> Option<Result<Sentence, Diagnostic>> {
        self.sentence(operators, true)
    }

    fn sentence(
        &mut self,
        operators: &Operators,
        needs_stop: bool,
    ) -> Option<Result<Sentence, Diagnostic>> {
        let stop = match self.tokenise(operators) {
            Ok(stop) => stop,
            Err(error) => return Some(Err(error)),
        };
        let (Some(&first), Some(&last)) = (self.tokens.spans.first(), self.tokens.spans.last())
        else {
            return stop.map(|stop| Err(errors::unexpected(self.text, stop)));
        };
        let parsed = grammar::parse(
            self.text,
            &self.tokens,
            first.to(stop.unwrap_or(last)),
            operators,
        );
        Some(match parsed {
            Ok(_) if needs_stop && stop.is_none() => Err(errors::missing_stop(self.text, last)),
            parsed => parsed,
        })
    }

    /// Collects the tokens up to the next full stop, and returns its span.
    fn tokenise(&mut self, operators: &Operators) -> Result<Option<Span>, Diagnostic> {
        self.tokens.kinds.clear();
        self.tokens.spans.clear();
        let mut lexer = Token::lexer(self.text);
        lexer.bump(self.at);
        let (mut open, mut stop, mut outcome) = (Vec::new(), None, Ok(()));
        while let Some(token) = lexer.next() {
            let span = Span::new(self.source, lexer.span());
            match token {
                Ok(Token::End) => {
                    stop = Some(span);
                    break;
                }
                _ if outcome.is_err() => {}
                Ok(token) => {
                    outcome = match_bracket(token, span, &mut open);
                    self.push(token, span, operators);
                }
                Err(fault) => outcome = Err(errors::fault(self.text, fault, span)),
            }
            if token == Err(Fault::OpenQuote) && lexer.slice().trim_end().ends_with('.') {
                break;
            }
        }
        self.at = self.text.len() - lexer.remainder().len();
        let unclosed = open.last().map(|&(_, span)| {
            let error = Diagnostic::error("this bracket is never closed").at(span, "");
            stop.into_iter()
                .fold(error, |error, stop| error.at(stop, "the clause ends here"))
        });
        match outcome.err().or(unclosed) {
            Some(error) => Err(self.blame_quote(error)),
            None => Ok(stop),
        }
    }

    /// Quoted text may span lines, but in a broken sentence it is the likely cause.
    fn blame_quote(&self, error: Diagnostic) -> Diagnostic {
        match self
            .tokens
            .spans
            .iter()
            .find(|span| self.text[span.range()].contains('\n'))
        {
            Some(&span) => errors::fault(self.text, Fault::OpenQuote, span),
            None => error,
        }
    }

    /// Adds a token, with what layout says about it: `f(` is a call, and `-1` is a number.
    fn push(&mut self, mut token: Token, mut span: Span, operators: &Operators) {
        let Tokens { kinds, spans } = &mut self.tokens;
        if let (Some(&kind), Some(&before)) = (kinds.last(), spans.last())
            && before.end == span.start
        {
            if token == Token::Open && matches!(kind, Token::Name | Token::Quoted) {
                token = Token::OpenArguments;
            } else if token == Token::Number && &self.text[before.range()] == "-" {
                let follows_operand =
                    kinds
                        .len()
                        .checked_sub(2)
                        .is_some_and(|at| match kinds[at] {
                            Token::Name => {
                                let roles = operators.roles(&self.text[spans[at].range()]);
                                roles.infix.or(roles.prefix).is_none()
                            }
                            Token::Open
                            | Token::OpenArguments
                            | Token::OpenList
                            | Token::OpenCurly => false,
                            Token::Comma | Token::Bar => false,
                            _ => true,
                        });
                if !follows_operand {
                    kinds.pop();
                    spans.pop();
                    span = before.to(span);
                }
            }
        }
        kinds.push(token);
        spans.push(span);
    }
}

/// `open` holds the closing token that each open bracket waits for.
fn match_bracket(
    token: Token,
    span: Span,
    open: &mut Vec<(Token, Span)>,
) -> Result<(), Diagnostic> {
    match token {
        Token::Open => open.push((Token::Close, span)),
        Token::OpenList => open.push((Token::CloseList, span)),
        Token::OpenCurly => open.push((Token::CloseCurly, span)),
        Token::Close | Token::CloseList | Token::CloseCurly => match open.pop() {
            Some((wanted, _)) if wanted == token => {}
            Some((_, opening)) => {
                let error = Diagnostic::error("these brackets do not match");
                return Err(error.at(span, "").at(opening, "this one is still open"));
            }
            None => return Err(Diagnostic::error("this bracket closes nothing").at(span, "")),
        },
        _ => {}
    }
    if open.len() > MAX_NESTING {
        let message = format!("brackets nest more than {MAX_NESTING} deep, which is the limit");
        return Err(Diagnostic::error(message).at(span, ""));
    }
    Ok(())
}
