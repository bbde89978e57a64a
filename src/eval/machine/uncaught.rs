//! Words for a ball that nothing caught.

use crate::eval::procedure::Database;
use crate::program::{Indicator, Value, unknown_predicate};
use crate::syntax::prolog::{Style, Term, Variable, Writer};
use crate::syntax::{Diagnostic, Span};

impl Database {
    /// A term in a few words, for a message.
    pub fn brief(&self, value: Value) -> String {
        self.brief_term(&self.store.term(value, Span::default()))
    }

    fn brief_term(&self, term: &Term) -> String {
        fn pruned(term: &Term, depth: usize) -> Term {
            let dots = || Term::atom("...", term.span);
            match term.as_cons() {
                _ if depth == 0 && !term.children().is_empty() => dots(),
                Some((elements, _)) if elements.len() > 8 => pruned(
                    &Term::list(elements[..7].to_vec(), Some(dots()), term.span),
                    depth,
                ),
                _ => term.map_children(|child| pruned(child, depth - 1)),
            }
        }
        let term = pruned(term, 4);
        let anonymous =
            vec![Variable::made("_", term.span); term.vars().max().map_or(0, |last| last + 1)];
        let text = Writer::new(self.program.operators(), &anonymous, Style::Spaced).term(&term);
        text.char_indices()
            .nth(100)
            .map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]))
    }

    /// The message for a ball that nothing caught.
    pub(super) fn describe(&self, ball: Value, span: Span) -> Diagnostic {
        let ball = self.store.term(ball, span);
        let formal = ball
            .functor()
            .filter(|(name, parts)| *name == "error" && parts.len() == 2)
            .map(|(_, parts)| &parts[0]);
        let (kind, parts) = formal.and_then(Term::functor).unwrap_or(("", &[]));
        let culprit = parts
            .get(1)
            .map(|culprit| self.brief_term(culprit))
            .unwrap_or_default();
        let called = parts.get(1).and_then(Indicator::from_term);
        let (message, help) = match (kind, parts.first().and_then(Term::as_text), called) {
            ("existence_error", Some("procedure"), Some(called)) => {
                return unknown_predicate(&self.program, &called, span);
            }
            ("instantiation_error", ..) => (
                "this goal needs a value where it has an unbound variable".into(),
                Some("bind it in an earlier goal"),
            ),
            ("type_error", Some("evaluable"), Some(Indicator { name, arity: 0 })) => {
                let help = matches!(&*name, "inf" | "infinite" | "nan" | "epsilon")
                    .then_some("numbers are exact and finite");
                (
                    format!(
                        "type error: expected a number, but found `{}`",
                        self.brief_term(&Term::atom(name, span))
                    ),
                    help,
                )
            }
            ("type_error", Some("evaluable"), Some(function)) => (
                format!("type error: `{function}` is not an arithmetic function"),
                None,
            ),
            ("type_error" | "domain_error", Some(expected), _) => {
                let expected = match expected {
                    "callable" => "a goal".into(),
                    other => format!(
                        "{} {}",
                        if other.starts_with(['a', 'e', 'i', 'o']) {
                            "an"
                        } else {
                            "a"
                        },
                        other.replace('_', " ")
                    ),
                };
                (
                    format!(
                        "{}: expected {expected}, but found `{culprit}`",
                        kind.replace('_', " ")
                    ),
                    None,
                )
            }
            ("evaluation_error", Some("zero_divisor"), _) => ("division by zero".into(), None),
            ("evaluation_error", ..) => ("this expression has no value".into(), None),
            ("resource_error", Some("number_size"), _) => (
                "this number would pass the limit of five million digits".into(),
                None,
            ),
            ("format", Some(reason), _) => (format!("cannot format this: {reason}"), None),
            _ => (
                format!(
                    "uncaught exception: {}",
                    self.brief_term(formal.unwrap_or(&ball))
                ),
                None,
            ),
        };
        Diagnostic {
            help: help.map(String::from),
            ..Diagnostic::error(message).at(span, "")
        }
    }
}
