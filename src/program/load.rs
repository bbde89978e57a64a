//! Adds clauses to a program, one at a time. It carries on past errors, to report them all; the
//! caller throws the program away if there were any.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::core::Builtin;
use super::grammar::Translator;
use super::{Clause, Part, Program, Value, calls, warnings};
use crate::budget::{Budget, Stop};
use crate::syntax::prolog::{Kind, Sentence, Term};
use crate::syntax::{Diagnostic, SourceId, Sources, Span};

/// More errors than this help nobody, and suggest that the file is not Prolog at all.
const MAX_ERRORS: usize = 50;

/// What `"text"` reads as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum DoubleQuotes {
    #[default]
    String,
    Codes,
    Chars,
    Atom,
}

pub struct Loader<'a> {
    pub(super) program: &'a mut Program,
    pub(super) sources: &'a mut Sources,
    pub(super) budget: Budget,
    /// The files being read, outermost first.
    pub(super) open: Vec<PathBuf>,
    /// Sources that declared a module, or that may add to the predicates of another.
    pub(super) modules: FxHashSet<SourceId>,
    pub may_use_two_threads: bool,
    pub(super) is_library: bool,
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    stopped: Option<Stop>,
}

impl<'a> Loader<'a> {
    pub fn new(program: &'a mut Program, sources: &'a mut Sources, budget: &Budget) -> Loader<'a> {
        Loader {
            program,
            sources,
            budget: budget.clone(),
            open: Vec::new(),
            modules: FxHashSet::default(),
            may_use_two_threads: false,
            is_library: false,
            diagnostics: Vec::new(),
            errors: 0,
            stopped: None,
        }
    }

    pub(super) fn for_library(program: &'a mut Program, sources: &'a mut Sources) -> Loader<'a> {
        Loader {
            is_library: true,
            ..Loader::new(program, sources, &Budget::default())
        }
    }

    /// The errors and warnings, in the order in which they were met.
    pub fn finish(self) -> Result<Vec<Diagnostic>, Stop> {
        self.stopped.map_or(Ok(self.diagnostics), Err)
    }

    pub(super) fn report(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            self.errors += 1;
            if self.errors > MAX_ERRORS {
                self.diagnostics.push(Diagnostic::error(
                    "there are too many errors, so the rest was not read",
                ));
                return;
            }
        }
        self.diagnostics.push(diagnostic);
    }

    pub(super) fn has_given_up(&self) -> bool {
        self.errors > MAX_ERRORS || self.stopped.is_some()
    }

    pub(super) fn check_budget(&mut self) {
        self.stopped = self.stopped.take().or(self.budget.check().err());
    }

    /// Adds a clause, or acts on a directive.
    pub fn sentence(&mut self, sentence: Sentence) -> Result<(), Diagnostic> {
        let mut sentence = self.program.with_quotes(sentence);
        sentence.term = unqualified(sentence.term);
        if let Some((":-" | "?-", [_])) = sentence.term.functor() {
            return self.directive(sentence);
        }
        let clause = clause(sentence)?;
        if let Some(warning) = warnings::singletons(&clause) {
            self.report(warning);
        }
        let index =
            self.predicate_for(clause.name(), clause.arguments().len(), clause.head.span)?;
        self.program.rational_hint = self
            .program
            .rational_hint
            .or_else(|| clause.rational_hint());
        let is_constant =
            |term: &Term| matches!(term.kind, Kind::Atom(_) | Kind::Number(_) | Kind::String(_));
        let arguments = clause.arguments();
        if clause.body.is_some()
            || self.is_library
            || arguments.is_empty()
            || !arguments.iter().all(is_constant)
        {
            self.program
                .predicate_mut(index)
                .parts
                .push(Part::Rule(clause));
        } else {
            let constants = Arc::make_mut(&mut self.program.constants);
            let row: Vec<Value> = arguments
                .iter()
                .filter_map(|term| constants.of_term(term))
                .collect();
            self.program
                .predicate_mut(index)
                .add_rows(&row, &[clause.span]);
        }
        Ok(())
    }

    /// The predicate that a clause at `span` belongs to.
    pub(super) fn predicate_for(
        &mut self,
        name: &str,
        arity: usize,
        span: Span,
    ) -> Result<usize, Diagnostic> {
        if name != "false" && Builtin::named(name, arity).is_some_and(Builtin::is_reserved) {
            let indicator = super::Indicator::new(name, arity);
            return Err(Diagnostic::error(format!("`{indicator}` is part of the language, so it cannot be defined"))
                .at(span, "this would be a clause for it")
                .with_help("if this belongs to the clause above, that clause has a full stop where it needs a comma"));
        }
        if matches!((name, arity), ("term_expansion" | "goal_expansion", 2 | 4)) {
            return Err(Diagnostic::error(format!(
                "`{name}` is not supported, since loading runs no goal"
            ))
            .at(span, "")
            .with_help("write the expanded clauses, or derive them with a rule"));
        }
        let index = self.program.declare(name, arity, span);
        let predicate = &self.program.predicates[index];
        let other = predicate
            .parts
            .last()
            .map(Part::source)
            .filter(|&other| other != span.source);
        if let Some(other) = other
            && !predicate.is_dynamic
            && [other, span.source]
                .iter()
                .any(|source| self.modules.contains(source))
        {
            return Err(Diagnostic::error(format!("two files define `{}`", predicate.indicator))
                .at(span, "here")
                .at(predicate.span, "and here")
                .with_help("all modules share one name space: rename one of the two, or declare it `multifile`"));
        }
        Ok(index)
    }
}

/// The clause that a sentence stands for.
pub(super) fn clause(sentence: Sentence) -> Result<Clause, Diagnostic> {
    let Sentence {
        term,
        mut variables,
        span,
        has_decimal,
    } = sentence;
    let term = unqualified(term);
    let (head, body) = match term.functor() {
        Some((":-", [head, body])) => (head.clone(), Some(body.clone())),
        Some(("-->", [head, body])) => {
            let (head, body) = Translator(&mut variables).rule(&unqualified(head.clone()), body)?;
            (head, Some(body))
        }
        Some(("=>", [head, _])) => {
            return Err(Diagnostic::error("`=>` rules are not supported")
                .at(head.span, "")
                .with_help("write `Head :- Guard, !, Body`; for \"at least\", write `>=`"));
        }
        _ => (term, None),
    };
    let head = unqualified(head);
    if head.functor().is_none() {
        return Err(
            Diagnostic::error("a clause must start with the name of a predicate")
                .at(head.span, "")
                .with_help("names start in lower case; to load a file, write `:- consult(file).`"),
        );
    }
    let clause = Clause {
        head,
        body,
        variables: variables.into(),
        span,
        has_decimal,
    };
    let joined = calls(&clause, |name, _| {
        !matches!(name, "," | ";" | "->" | "*->" | "\\+")
    });
    let joined = joined
        .iter()
        .filter(|call| matches!(call.name, "," | ";" | "->" | "*->" | "\\+"));
    let mut goals = clause
        .body
        .iter()
        .chain(joined.flat_map(|call| call.arguments));
    if let Some(goal) = goals.find(|goal| goal.functor().is_none() && goal.as_var().is_none()) {
        return Err(Diagnostic::error("this is not a goal").at(goal.span, ""));
    }
    drop(goals);
    Ok(clause)
}

/// There is one name space, so `Module:` changes nothing.
fn unqualified(mut term: Term) -> Term {
    while let Some((":", [_, inner])) = term.functor() {
        term = inner.clone();
    }
    term
}

impl Program {
    /// The sentence with its strings as the `double_quotes` flag reads them.
    pub fn with_quotes(&self, sentence: Sentence) -> Sentence {
        fn convert(term: &Term, quotes: DoubleQuotes) -> Term {
            let Kind::String(text) = &term.kind else {
                return term.map_children(|child| convert(child, quotes));
            };
            let element = |c: char| match quotes {
                DoubleQuotes::Chars => Term::atom(c.to_string(), term.span),
                _ => Term::number(i64::from(u32::from(c)).into(), term.span),
            };
            match quotes {
                DoubleQuotes::Atom => Term::atom(text.clone(), term.span),
                _ => Term::list(text.chars().map(element).collect(), None, term.span),
            }
        }
        match self.double_quotes {
            DoubleQuotes::String => sentence,
            quotes => Sentence {
                term: convert(&sentence.term, quotes),
                ..sentence
            },
        }
    }
}
