//! The columns of a story: a predicate's arguments, with the structures that every row has taken apart.

use crate::logic::Number;
use crate::program::Vocabulary;
use crate::syntax::SourceId;
use crate::syntax::prolog::{Operators, Term, read_term};

const DEEPEST: usize = 4;
const LONGEST_TUPLE: usize = 6;

/// A value as it is written, and as a term if it is one.
#[derive(Clone)]
pub struct Datum {
    pub text: String,
    term: Option<Term>,
    /// Where `text` begins in the text that `term` was read from.
    start: usize,
}

pub struct Column {
    pub name: String,
    argument: usize,
    /// The positions that lead from the argument down to the part.
    path: Vec<usize>,
}

impl Datum {
    pub fn read(text: String) -> Datum {
        let sentence = read_term(SourceId::default(), &text, &Operators::default());
        Datum {
            term: sentence.ok().map(|own| own.term),
            text,
            start: 0,
        }
    }

    pub fn number(&self) -> Option<&Number> {
        self.term.as_ref()?.as_number()
    }

    /// Whether it is an atom or a structure, and so may be the name of something.
    pub fn is_symbolic(&self) -> bool {
        self.functor().is_some_and(|(name, _)| name != "[]")
    }

    fn functor(&self) -> Option<(&str, usize)> {
        let (name, parts) = self.term.as_ref()?.functor()?;
        Some((name, parts.len()))
    }

    fn inner(&self, term: &Term) -> Option<Datum> {
        let range = term.span.range();
        Some(Datum {
            text: self
                .text
                .get(range.start - self.start..range.end - self.start)?
                .into(),
            term: Some(term.clone()),
            start: range.start,
        })
    }

    fn part(&self, position: usize) -> Option<Datum> {
        let term = self.term.as_ref()?;
        match term.as_list() {
            Some(elements) => self.inner(elements.get(position)?),
            None => self.inner(term.children().get(position)?),
        }
    }

    /// How many parts it has, if it is a pair or a short list, whose parts have no names.
    fn tuple(&self) -> Option<usize> {
        match self.functor() {
            Some(("-", 2)) => Some(2),
            _ => Some(self.term.as_ref()?.as_list()?.len())
                .filter(|own| (2..=LONGEST_TUPLE).contains(own)),
        }
    }

    /// The atom or the structure that one of two lists has in front of the other.
    pub fn pushed(&self, other: &Datum) -> Option<Datum> {
        let (long, short) = if self.text.len() > other.text.len() {
            (self, other)
        } else {
            (other, self)
        };
        let first = long.inner(long.term.as_ref()?.as_list()?.first()?)?;
        let rest = long
            .text
            .get(1 + first.text.len()..)?
            .trim_start_matches([',', ' ']);
        (short.text.strip_prefix('[') == Some(rest) && first.is_symbolic()).then_some(first)
    }
}

impl Column {
    /// Those of one argument, given its value in each row.
    pub fn of(
        name: &str,
        argument: usize,
        values: Vec<Datum>,
        vocabulary: &Vocabulary,
    ) -> Vec<Column> {
        let whole = Column {
            name: name.into(),
            argument,
            path: Vec::new(),
        };
        whole.taken_apart(&values, vocabulary)
    }

    fn taken_apart(self, values: &[Datum], vocabulary: &Vocabulary) -> Vec<Column> {
        let shared = values[0]
            .functor()
            .filter(|&own| values.iter().all(|value| value.functor() == Some(own)));
        let names = shared.and_then(|(name, arity)| vocabulary.named(name, arity));
        let tuple = values[0]
            .tuple()
            .filter(|&own| values.iter().all(|value| value.tuple() == Some(own)));
        let unnamed = vec![None; tuple.unwrap_or(0)];
        let names = names.or(tuple.map(|_| &unnamed[..]));
        let parts = |position| Vec::from_iter(values.iter().filter_map(|own| own.part(position)));
        let parts = Vec::from_iter((0..names.map_or(0, <[_]>::len)).map(parts));
        let is_recursive =
            tuple.is_none() && parts.iter().flatten().any(|own| own.functor() == shared);
        let is_ragged = parts.iter().any(|own| own.len() < values.len());
        let Some(names) =
            names.filter(|_| !is_recursive && !is_ragged && self.path.len() < DEEPEST)
        else {
            return vec![self];
        };
        let columns = names
            .iter()
            .zip(&parts)
            .enumerate()
            .flat_map(|(position, (name, own))| {
                let part = Column {
                    name: name.as_deref().unwrap_or(&self.name).into(),
                    argument: self.argument,
                    path: [&self.path[..], &[position]].concat(),
                };
                part.taken_apart(own, vocabulary)
            });
        columns.collect()
    }

    pub fn value(&self, arguments: &[Datum]) -> Option<Datum> {
        let whole = arguments[self.argument].clone();
        self.path
            .iter()
            .try_fold(whole, |own, &position| own.part(position))
    }
}

/// Numbers the columns that share a name, as those of two processes do.
pub fn tell_apart(columns: &mut [Column]) {
    let names = Vec::from_iter(columns.iter().map(|own| own.name.clone()));
    for (index, column) in columns.iter_mut().enumerate() {
        let count = |some: &[String]| some.iter().filter(|own| **own == names[index]).count();
        if count(&names) > 1 {
            column.name += &count(&names[..=index]).to_string();
        }
    }
}
