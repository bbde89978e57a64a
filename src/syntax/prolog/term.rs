//! Terms as they were written, with a span on every part.

use std::ops::Deref;
use std::sync::Arc;

use crate::logic::{Number, deeper};
use crate::syntax::Span;

pub type Name = Arc<str>;

/// Cloning takes constant time. Depth is up to the user, so recursion goes through `deeper`.
#[derive(Clone, Debug)]
pub struct Term {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// An index into the variables of the sentence. Each `_` has its own.
    Var(usize),
    Number(Number),
    /// The empty list is the atom `[]`.
    Atom(Name),
    String(Name),
    /// Operators too; `{a}` is `{}(a)`.
    Compound(Name, Terms),
    /// At least one element, and then the tail, which is `[]` in a proper list.
    List(Terms),
}

#[derive(Clone, Debug)]
pub struct Terms(Arc<[Term]>);

/// A term that was read on its own: a clause, a directive or a goal.
#[derive(Clone, Debug)]
pub struct Sentence {
    pub term: Term,
    /// In order of first occurrence.
    pub variables: Vec<Variable>,
    /// With the full stop.
    pub span: Span,
    /// Whether a number such as `1.5` or `1r3` occurs.
    pub has_decimal: bool,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Name,
    /// The first occurrence.
    pub span: Span,
    pub occurrences: usize,
}

impl Variable {
    /// One that no text was read for, and that is no singleton.
    pub fn made(name: impl Into<Name>, span: Span) -> Variable {
        Variable {
            name: name.into(),
            span,
            occurrences: 2,
        }
    }

    /// `A` to `Z`, then `A1` to `Z1`, and so on.
    pub fn lettered(number: usize) -> String {
        match (char::from(b'A' + (number % 26) as u8), number / 26) {
            (letter, 0) => letter.to_string(),
            (letter, round) => format!("{letter}{round}"),
        }
    }
}

impl Term {
    pub fn var(index: usize, span: Span) -> Term {
        Term {
            kind: Kind::Var(index),
            span,
        }
    }

    pub fn number(number: Number, span: Span) -> Term {
        Term {
            kind: Kind::Number(number),
            span,
        }
    }

    pub fn atom(name: impl Into<Name>, span: Span) -> Term {
        Term {
            kind: Kind::Atom(name.into()),
            span,
        }
    }

    pub fn string(text: &str, span: Span) -> Term {
        Term {
            kind: Kind::String(text.into()),
            span,
        }
    }

    /// An atom if there are no arguments.
    pub fn compound(name: impl Into<Name>, arguments: Vec<Term>, span: Span) -> Term {
        let name = name.into();
        let kind = match arguments.len() {
            0 => Kind::Atom(name),
            2 if &*name == "[|]" => Kind::List(arguments.into()),
            _ => Kind::Compound(name, arguments.into()),
        };
        Term { kind, span }
    }

    /// `[elements | tail]`; a proper list without a tail.
    pub fn list(mut elements: Vec<Term>, tail: Option<Term>, span: Span) -> Term {
        let tail = tail.unwrap_or_else(|| Term::atom("[]", span));
        if elements.is_empty() {
            return tail;
        }
        elements.push(tail);
        Term {
            kind: Kind::List(elements.into()),
            span,
        }
    }

    /// The name and arguments of an atom or a compound, to match on:
    /// `Some((",", [left, right]))`.
    pub fn functor(&self) -> Option<(&str, &[Term])> {
        match &self.kind {
            Kind::Atom(name) => Some((name, &[])),
            Kind::Compound(name, arguments) => Some((name, arguments)),
            _ => None,
        }
    }

    pub fn as_atom(&self) -> Option<&str> {
        match &self.kind {
            Kind::Atom(name) => Some(name),
            _ => None,
        }
    }

    /// The text of an atom or a string.
    pub fn as_text(&self) -> Option<&str> {
        match &self.kind {
            Kind::Atom(text) | Kind::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_number(&self) -> Option<&Number> {
        match &self.kind {
            Kind::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn as_var(&self) -> Option<usize> {
        match self.kind {
            Kind::Var(index) => Some(index),
            _ => None,
        }
    }

    /// The leading elements and the tail of a list that is not empty.
    pub fn as_cons(&self) -> Option<(&[Term], &Term)> {
        match &self.kind {
            Kind::List(parts) => parts.split_last().map(|(tail, elements)| (elements, tail)),
            _ => None,
        }
    }

    /// The elements of a proper list.
    pub fn as_list(&self) -> Option<Vec<&Term>> {
        let (mut found, mut rest) = (Vec::new(), self);
        while let Some((elements, tail)) = rest.as_cons() {
            found.extend(elements);
            rest = tail;
        }
        (rest.as_atom() == Some("[]")).then_some(found)
    }

    /// The arguments of a compound; the elements and the tail of a list.
    pub fn children(&self) -> &[Term] {
        match &self.kind {
            Kind::Compound(_, parts) | Kind::List(parts) => parts,
            _ => &[],
        }
    }

    /// This term with `change` applied to each of its children.
    pub fn map_children(&self, change: impl FnMut(&Term) -> Term) -> Term {
        let changed = |parts: &Terms| deeper(|| Terms(parts.iter().map(change).collect()));
        let kind = match &self.kind {
            Kind::Compound(name, parts) => Kind::Compound(name.clone(), changed(parts)),
            Kind::List(parts) => Kind::List(changed(parts)),
            leaf => leaf.clone(),
        };
        Term {
            kind,
            span: self.span,
        }
    }

    /// The operands, left to right, of a nest of one binary operator: the goals of `a, b, c`.
    pub fn operands(&self, operator: &str) -> Vec<&Term> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            match term.functor() {
                Some((name, [left, right])) if name == operator => pending.extend([right, left]),
                _ => found.push(term),
            }
        }
        found
    }

    /// This term and all within it: parents first, left to right.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = smallvec::SmallVec::<[&Term; 8]>::from_slice(&[self]);
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.children().iter().rev());
            Some(term)
        })
    }

    /// Every occurrence of a variable.
    pub fn vars(&self) -> impl Iterator<Item = usize> {
        self.subterms().filter_map(Term::as_var)
    }
}

/// Spans are not compared.
impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        let same_children = || deeper(|| self.children() == other.children());
        match (&self.kind, &other.kind) {
            (Kind::Var(a), Kind::Var(b)) => a == b,
            (Kind::Number(a), Kind::Number(b)) => a == b,
            (Kind::Atom(a), Kind::Atom(b)) | (Kind::String(a), Kind::String(b)) => a == b,
            (Kind::Compound(a, _), Kind::Compound(b, _)) => a == b && same_children(),
            (Kind::List(_), Kind::List(_)) => same_children(),
            _ => false,
        }
    }
}

impl From<Vec<Term>> for Terms {
    fn from(terms: Vec<Term>) -> Terms {
        Terms(terms.into())
    }
}

impl Deref for Terms {
    type Target = [Term];

    fn deref(&self) -> &[Term] {
        &self.0
    }
}

impl Drop for Terms {
    fn drop(&mut self) {
        for term in Arc::get_mut(&mut self.0).into_iter().flatten() {
            if !term.children().is_empty() {
                deeper(|| term.kind = Kind::Var(0));
            }
        }
    }
}
