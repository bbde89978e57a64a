//! Prolog programs: their clauses as written, their declarations, and what can be told about them
//! without running them. Loading runs no goal; directives are kept for whoever wants to run them.

mod arithmetic;
mod assertions;
mod calls;
mod clause;
mod constants;
pub mod core;
mod data;
mod delta_encoding;
mod directives;
mod edit;
mod grammar;
mod library;
mod load;
mod predicate;
mod read;
mod text;
mod vocabulary;
mod warnings;

use std::sync::Arc;

pub use arithmetic::Arithmetic;
pub use assertions::{Change, Step};
pub use calls::{Call, calls};
pub use clause::{Clause, Indicator};
pub use constants::{Constants, Tag, Value};
pub use grammar::Translator;
use indexmap::IndexMap;
pub use library::library_sources;
pub use load::Loader;
pub use predicate::{Facts, Mode, Part, Predicate};
use rustc_hash::FxBuildHasher;
pub use text::replace_file;
pub use vocabulary::Vocabulary;
pub use warnings::{is_well_known, undefined, unknown_predicate};

use self::core::{Builtin, Row};
use crate::logic::Sort;
use crate::syntax::prolog::Operators;
use crate::syntax::{SourceId, Span};

/// What constrained variables range over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum Numbers {
    /// Whole numbers: `X > 0, X < 1` has no solution.
    #[default]
    Integer,
    /// Exact fractions.
    Rational,
}

#[deny(missing_docs)]
impl Numbers {
    /// The name that `--numbers` takes.
    pub fn name(self) -> &'static str {
        match self {
            Numbers::Integer => "integer",
            Numbers::Rational => "rational",
        }
    }

    pub(crate) fn sort(self) -> Sort {
        match self {
            Numbers::Integer => Sort::Int,
            Numbers::Rational => Sort::Real,
        }
    }
}

/// Cheap to clone. Its spans point into sources that began as `library_sources`.
#[derive(Clone, Debug, Default)]
pub struct Program {
    predicates: Arc<IndexMap<Indicator, Arc<Predicate>, FxBuildHasher>>,
    constants: Arc<Constants>,
    operators: Operators,
    directives: Vec<Directive>,
    /// The sources that the user named, and those that directives did.
    roots: Vec<SourceId>,
    inclusions: Vec<Inclusion>,
    /// The clauses that have been retracted.
    removed: Vec<Span>,
    /// Each `end_of_file.`, after which its source is not read.
    endings: Vec<Span>,
    reorderings: usize,
    /// What `:- numbers(...)` says, and where.
    declared_numbers: Option<(Numbers, Span)>,
    /// The first thing that suggests the rationals.
    rational_hint: Option<Span>,
    double_quotes: load::DoubleQuotes,
    modes: Vec<ModeDeclaration>,
}

/// A goal that a script runs.
#[derive(Clone, Debug)]
pub struct Directive {
    /// Made by [`Clause::goal`].
    pub goal: Clause,
    pub kind: DirectiveKind,
}

/// How a goal was written, which says when it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum DirectiveKind {
    /// `:- Goal.`
    Command,
    /// `?- Goal.`, whose answers are shown.
    Query,
    /// `initialization(Goal)`, which runs after the others.
    Initialization,
    /// `initialization(Goal, main)`, which runs last and ends the script.
    Main,
}

/// `:- mode(size(+, -)).`
#[derive(Clone, Debug)]
pub struct ModeDeclaration {
    pub predicate: Indicator,
    pub arguments: Vec<Direction>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
    Either,
}

/// A directive that brought in another file.
#[derive(Clone, Copy, Debug)]
struct Inclusion {
    directive: Span,
    source: SourceId,
    is_data: bool,
}

/// Who is calling. The library never sees the user's predicates, except through `call/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    User,
    Library,
}

#[derive(Clone, Copy, Debug)]
pub enum Definition<'a> {
    User(&'a Predicate),
    Library(&'static Predicate),
    Builtin,
}

impl Program {
    /// The user's predicates, in order of first mention. `false :- Body` defines `false/0`.
    pub fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        self.predicates.values().map(Arc::as_ref)
    }

    /// The name and the arity of each of them.
    pub fn own_names(&self) -> Vec<(&str, usize)> {
        self.predicates
            .keys()
            .map(|own| (&*own.name, own.arity))
            .collect()
    }

    /// One of the user's predicates.
    pub fn predicate(&self, name: &str, arity: usize) -> Option<&Predicate> {
        self.predicates
            .get(&clause::Key(name, arity))
            .map(Arc::as_ref)
    }

    /// Whether the user's own predicate is what this name calls.
    pub fn shadows(&self, name: &str, arity: usize) -> bool {
        self.predicate(name, arity).is_some()
    }

    /// Whether a goal of the user's calls one of the user's predicates.
    fn is_users(&self, name: &str, arity: usize) -> bool {
        self.shadows(name, arity) && !Builtin::named(name, arity).is_some_and(Builtin::is_reserved)
    }

    /// What a goal calls. The user's predicates shadow all others but the control constructs and
    /// the constraints, so `false` in a body always fails.
    pub fn resolve(&self, name: &str, arity: usize, scope: Scope) -> Option<Definition<'_>> {
        if scope == Scope::User && self.is_users(name, arity) {
            return self.predicate(name, arity).map(Definition::User);
        }
        Builtin::named(name, arity)
            .map(|_| Definition::Builtin)
            .or_else(|| library::predicate(name, arity).map(Definition::Library))
    }

    /// The clauses of a predicate in order, plain facts among them.
    pub fn clauses<'a>(&'a self, predicate: &'a Predicate) -> impl Iterator<Item = Clause> + 'a {
        predicate.entries().map(|(part, row)| match part {
            Part::Rule(clause) => clause.clone(),
            Part::Facts(facts) => facts.clause(row, &predicate.indicator.name, &self.constants),
        })
    }

    pub fn constants(&self) -> &Arc<Constants> {
        &self.constants
    }

    pub fn operators(&self) -> &Operators {
        &self.operators
    }

    pub fn directives(&self) -> &[Directive] {
        &self.directives
    }

    pub fn mode_declarations(&self) -> &[ModeDeclaration] {
        &self.modes
    }

    /// The numbers that the program declares or suggests, and the span that decided it.
    pub fn numbers(&self) -> (Numbers, Option<Span>) {
        match (self.declared_numbers, self.rational_hint) {
            (Some((numbers, span)), _) => (numbers, Some(span)),
            (None, Some(span)) => (Numbers::Rational, Some(span)),
            (None, None) => (Numbers::Integer, None),
        }
    }

    /// The numbers for `goal`, which can suggest the rationals as a file can.
    pub fn numbers_with(&self, goal: &Clause) -> Numbers {
        match self.declared_numbers {
            None if goal.rational_hint().is_some() => Numbers::Rational,
            _ => self.numbers().0,
        }
    }

    /// The names of the built-in and library predicates, for completion.
    pub fn provided() -> impl Iterator<Item = Indicator> {
        let rows = Row::all().iter().filter(|row| row.builtin.is_some());
        let named = |row: &'static Row| {
            let names = row.names.iter();
            names.map(|&name| Indicator::new(name, row.parameters.len()))
        };
        let all = rows.flat_map(named).chain(library::indicators());
        all.filter(|indicator| !indicator.name.starts_with('$'))
    }

    /// The index of a predicate among the others. It is created if it is new.
    fn declare(&mut self, name: &str, arity: usize, span: Span) -> usize {
        self.predicates
            .get_index_of(&clause::Key(name, arity))
            .unwrap_or_else(|| {
                let indicator = Indicator::new(name, arity);
                let predicate = Arc::new(Predicate::new(indicator.clone(), span));
                Arc::make_mut(&mut self.predicates)
                    .insert_full(indicator, predicate)
                    .0
            })
    }

    fn predicate_mut(&mut self, index: usize) -> &mut Predicate {
        Arc::make_mut(&mut Arc::make_mut(&mut self.predicates)[index])
    }
}
