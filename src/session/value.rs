//! Terms as Rust values.

use std::fmt;

use crate::logic::Number;
use crate::syntax::Span;
use crate::syntax::prolog::{Kind, Operators, Style, Term, Writer};

/// A Prolog term: part of an answer, or of a fact to be added. Cloning takes constant time.
///
/// An integer converts to a number, a `&str` or a `String` to an atom, and a `Vec` to a list.
/// It displays as Prolog text.
#[derive(Clone, PartialEq)]
pub struct Value(pub(super) Term);

impl Value {
    /// A string, `"text"`, as opposed to an atom.
    pub fn string(text: &str) -> Value {
        Value(Term {
            kind: Kind::String(text.into()),
            span: Span::default(),
        })
    }

    /// An exact fraction; `None` if the denominator is zero.
    pub fn ratio(numerator: i64, denominator: i64) -> Option<Value> {
        (denominator != 0).then(|| {
            Value(Term::number(
                Number::from(numerator) / Number::from(denominator),
                Span::default(),
            ))
        })
    }

    /// `name(arguments...)`.
    pub fn compound(name: &str, arguments: impl IntoIterator<Item = Value>) -> Value {
        Value(Term::compound(
            name,
            arguments.into_iter().map(|value| value.0).collect(),
            Span::default(),
        ))
    }

    /// An integer that fits. A larger one is exact in its display.
    pub fn as_i64(&self) -> Option<i64> {
        self.0.as_number()?.to_i64()
    }

    /// The nearest float to any number.
    pub fn as_f64(&self) -> Option<f64> {
        self.0.as_number().map(Number::to_f64)
    }

    /// The text of an atom or a string.
    pub fn as_str(&self) -> Option<&str> {
        self.0.as_text()
    }

    /// The elements of a proper list.
    pub fn as_list(&self) -> Option<Vec<Value>> {
        Some(self.0.as_list()?.into_iter().cloned().map(Value).collect())
    }

    /// The name and the arguments of a compound that is not a list.
    pub fn as_compound(&self) -> Option<(&str, Vec<Value>)> {
        let (name, arguments) = self
            .0
            .functor()
            .filter(|(_, arguments)| !arguments.is_empty())?;
        Some((name, arguments.iter().cloned().map(Value).collect()))
    }

    /// Whether the answer leaves this open, or only constrains it.
    pub fn is_variable(&self) -> bool {
        self.0.as_var().is_some()
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            fn from(number: $integer) -> Value {
                Value(Term::number(dashu_int::IBig::from(number).into(), Span::default()))
            }
        }
    )*};
}

from_integers!(i32, i64, i128, u32, u64, usize);

impl From<&str> for Value {
    fn from(name: &str) -> Value {
        Value(Term::atom(name, Span::default()))
    }
}

impl From<String> for Value {
    fn from(name: String) -> Value {
        name.as_str().into()
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(elements: Vec<T>) -> Value {
        Value(Term::list(
            elements
                .into_iter()
                .map(|element| element.into().0)
                .collect(),
            None,
            Span::default(),
        ))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&Writer::new(&Operators::default(), &[], Style::Spaced).term(&self.0))
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
