//! What the names of a script stand for, and why a term may be refused.

use rustc_hash::FxHashMap;

use crate::logic::Sort;
use crate::syntax::smtlib::{Definition, Name, Sexp};
use crate::syntax::{Diagnostic, Refusal, Span};

pub enum Symbol<'a> {
    /// With its index among the script's predicates.
    Predicate(usize, Vec<Sort>),
    /// From `declare-var`: bound afresh by each rule.
    Variable(Sort),
    Function(Function<'a>),
}

pub struct Function<'a> {
    pub parameters: Vec<(Name<'a>, Sort)>,
    pub result: Sort,
    pub body: &'a Sexp<'a>,
}

#[derive(Default)]
pub struct Symbols<'a> {
    pub terms: FxHashMap<&'a str, (Symbol<'a>, Span)>,
    pub sorts: FxHashMap<&'a str, Sort>,
}

impl<'a> Symbols<'a> {
    pub fn sort(&self, sexp: &Sexp) -> Result<Sort, Refusal> {
        let family = match sexp.application() {
            Some(("_", [name, ..])) => name.symbol(),
            Some((name, _)) => Some(name),
            None => sexp.symbol(),
        };
        let beyond = |what| Err(beyond(sexp.span, what));
        match (sexp.symbol(), family) {
            (Some("Int"), _) => Ok(Sort::Int),
            (Some("Real"), _) => Ok(Sort::Real),
            (Some("Bool"), _) => Ok(Sort::Bool),
            (Some(name), _) if self.sorts.contains_key(name) => Ok(self.sorts[name]),
            (_, Some("Array")) => beyond("arrays"),
            (_, Some("BitVec")) => beyond("bit-vectors"),
            (_, Some("String" | "RegLan" | "Seq")) => beyond("strings and sequences"),
            (_, Some("List" | "Set")) => beyond("datatypes"),
            (_, Some(name)) if name.starts_with("Float") => beyond("floating-point numbers"),
            _ => Err(invalid(
                sexp.span,
                "unknown sort",
                "expected `Int`, `Real` or `Bool`",
            )),
        }
    }

    pub fn function(&self, definition: &Definition<'a>) -> Result<Function<'a>, Refusal> {
        let parameters = definition.parameters.iter();
        let parameters = parameters.map(|(name, sort)| Ok((*name, self.sort(sort)?)));
        Ok(Function {
            parameters: parameters.collect::<Result<_, Refusal>>()?,
            result: self.sort(definition.result)?,
            body: definition.body,
        })
    }

    pub fn add(&mut self, name: Name<'a>, symbol: Symbol<'a>) -> Result<(), Refusal> {
        match (self.terms.get(name.text), &symbol) {
            // Generators of rules declare a variable again for each rule, and Z3 lets them.
            (Some((Symbol::Variable(old), _)), Symbol::Variable(new)) if old == new => Ok(()),
            (Some((_, first)), _) => {
                let error = Diagnostic::error(format!("`{}` is declared twice", name.text));
                Err(error
                    .at(name.span, "again here")
                    .at(*first, "first here")
                    .into())
            }
            (None, _) => {
                self.terms.insert(name.text, (symbol, name.span));
                Ok(())
            }
        }
    }
}

pub fn invalid(span: Span, message: impl Into<String>, label: impl Into<String>) -> Refusal {
    Diagnostic::error(message.into())
        .at(span, label.into())
        .into()
}

/// For what is valid, but beyond us. `what` is a plural noun.
pub fn beyond(span: Span, what: &str) -> Refusal {
    let warning = Diagnostic::warning(format!("{what} are not supported"))
        .at(span, "this makes the answer `unknown`")
        .with_help("Hornfels solves Horn clauses over Int, Real and Bool");
    Refusal::Beyond(Box::new(warning))
}

pub fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int => "Int",
        Sort::Real => "Real",
    }
}
