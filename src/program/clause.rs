//! Clauses as the user wrote them, and the names of predicates.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::syntax::Span;
use crate::syntax::prolog::{Name, Operators, Sentence, Style, Term, Variable, Writer, atom_text};

/// `name/arity`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Indicator {
    pub name: Name,
    pub arity: usize,
}

impl Indicator {
    pub fn new(name: impl Into<Name>, arity: usize) -> Indicator {
        Indicator {
            name: name.into(),
            arity,
        }
    }

    /// Reads `name/2`, or a grammar rule's `name//0`.
    pub fn from_term(term: &Term) -> Option<Indicator> {
        let (name, arity, extra) = match term.functor()? {
            ("/", [name, arity]) => (name, arity, 0),
            ("//", [name, arity]) => (name, arity, 2),
            (":", [_, inner]) => return Indicator::from_term(inner),
            _ => return None,
        };
        let arity = u16::try_from(arity.as_number()?.to_i64()?).ok()?;
        Some(Indicator::new(name.as_atom()?, usize::from(arity) + extra))
    }
}

impl fmt::Display for Indicator {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", atom_text(&self.name), self.arity)
    }
}

/// An indicator that borrows its name, for looking one up.
#[derive(Hash)]
pub(super) struct Key<'a>(pub &'a str, pub usize);

impl Hash for Indicator {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Key(&self.name, self.arity).hash(state);
    }
}

impl indexmap::Equivalent<Indicator> for Key<'_> {
    fn equivalent(&self, other: &Indicator) -> bool {
        self.0 == &*other.name && self.1 == other.arity
    }
}

/// Cheap to clone. Grammar rules have been translated.
#[derive(Clone, Debug)]
pub struct Clause {
    /// An atom or a compound.
    pub head: Term,
    pub body: Option<Term>,
    pub variables: Arc<[Variable]>,
    /// With the full stop.
    pub span: Span,
    pub has_decimal: bool,
}

impl Clause {
    /// A goal, as the clause `false :- Goal`.
    pub fn goal(sentence: Sentence) -> Clause {
        let body = match sentence.term.functor() {
            Some(("?-" | ":-", [goal])) => goal.clone(),
            _ => sentence.term,
        };
        Clause {
            head: Term::atom("false", sentence.span),
            body: Some(body),
            variables: sentence.variables.into(),
            span: sentence.span,
            has_decimal: sentence.has_decimal,
        }
    }

    /// A goal that no text was read for.
    pub fn of_body(body: Term, variables: Vec<Variable>) -> Clause {
        Clause {
            head: Term::atom("false", body.span),
            span: body.span,
            body: Some(body),
            variables: variables.into(),
            has_decimal: false,
        }
    }

    pub fn name(&self) -> &str {
        self.head.functor().map_or("", |(name, _)| name)
    }

    pub fn arguments(&self) -> &[Term] {
        self.head.children()
    }

    /// The goals that commas join in the body.
    pub fn goals(&self) -> Vec<&Term> {
        self.body
            .as_ref()
            .map_or_else(Vec::new, |body| body.operands(","))
    }

    /// The clause, laid out afresh.
    pub fn text(&self, operators: &Operators) -> String {
        Writer::new(operators, &self.variables, Style::Spaced)
            .clause(&self.head, self.body.as_ref())
    }

    /// A decimal literal or a `{...}` goal.
    pub(super) fn rational_hint(&self) -> Option<Span> {
        let mut goals = Vec::from_iter(&self.body);
        while let Some(goal) = goals.pop() {
            match goal.functor() {
                Some(("{}", [_])) => return Some(goal.span),
                Some((name, arguments)) => {
                    let row = super::core::Row::named(name, arguments.len());
                    let inner = row.into_iter().flat_map(|row| row.meta_arguments());
                    goals.extend(inner.map(|(position, _)| &arguments[position]));
                }
                None => {}
            }
        }
        self.has_decimal.then_some(self.span)
    }
}
