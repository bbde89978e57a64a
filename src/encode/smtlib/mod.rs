//! SMT-LIB scripts: what is declared and asserted at each point, and what is asked.

mod clauses;
mod operators;
mod reader;
mod symbols;
mod terms;
pub mod witness;

use std::sync::Arc;
use std::time::Duration;

use reader::Reader;
pub use symbols::sort_name;
use symbols::{Symbol, Symbols};

use crate::budget::Budget;
use crate::horn::{
    Clause, ClauseOrigin, Dialect, Named, PredicateId, PredicateOrigin, Problem, Role,
};
use crate::logic::{Formula, Fresh, Sort};
use crate::syntax::smtlib::{Definition, Sexp};
use crate::syntax::{Diagnostic, Refusal, Span};

/// A script with its assertions lowered.
#[derive(Debug)]
pub struct Script {
    /// Every one that was ever declared, the goal first.
    predicates: Vec<PredicateOrigin>,
    clauses: Vec<(Clause, ClauseOrigin)>,
    pub requests: Vec<Request>,
    /// What the last question is about. Queries about the same rules count as one question.
    last: Option<Context>,
    /// The spans of the questions that come before that.
    pub earlier: Vec<Span>,
}

#[derive(Debug)]
pub enum Request {
    CheckSat(Context),
    /// With whether a certificate is asked for. Here Z3's `sat` means that the goal is derivable.
    Query(Context, bool),
    GetModel(Span),
    GetProof(Span),
    GetInfo(String),
    Echo(String),
    /// How long each later question may take.
    Limit(Duration),
    Unanswered(Span),
}

/// The declarations and assertions that are in force.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Context {
    predicates: Vec<usize>,
    clauses: Vec<usize>,
    beyond: Option<Box<Diagnostic>>,
}

impl Script {
    pub fn lower(commands: &[Sexp], budget: &Budget) -> Result<Script, Refusal> {
        Reader::new(None, budget).read(commands)
    }

    /// The script with a definition in place of each predicate. What is left of an assertion is
    /// clauses for the goal, whose constraints say how the definitions can break it.
    pub fn under_model<'a>(
        commands: &'a [Sexp<'a>],
        model: &[Definition<'a>],
        budget: &Budget,
    ) -> Result<Script, Refusal> {
        let mut symbols = Symbols::default();
        for definition in model {
            let function = symbols.function(definition)?;
            symbols.add(definition.name, Symbol::Function(function))?;
        }
        Reader::new(Some(&symbols), budget).read(commands)
    }

    pub fn has_queries(&self) -> bool {
        (self.requests.iter()).any(|request| matches!(request, Request::Query(..)))
    }

    /// The one problem that the file stands for: that of its last question, or else of its end.
    pub fn main_problem(&self) -> Result<Problem, Refusal> {
        self.problem(self.last.as_ref().unwrap_or(&Context::default()))
    }

    pub fn problem(&self, context: &Context) -> Result<Problem, Refusal> {
        if let Some(reason) = &context.beyond {
            return Err(Refusal::Beyond(reason.clone()));
        }
        let mut problem = Problem::new(Dialect::SmtLib);
        let mut ids = vec![PredicateId::GOAL; self.predicates.len()];
        for &index in &context.predicates {
            ids[index] = problem.add_predicate(self.predicates[index].clone());
        }
        let mut named = vec![false; problem.predicates.len()];
        for &index in &context.clauses {
            let (mut clause, origin) = self.clauses[index].clone();
            for atom in std::iter::once(&mut clause.head).chain(&mut clause.body) {
                atom.predicate = ids[atom.predicate.0];
                if !named[atom.predicate.0] {
                    let arguments = &mut problem.predicates[atom.predicate.0].arguments;
                    named[atom.predicate.0] = borrow_names(arguments, atom, &origin.variables);
                }
            }
            problem.add_clause((clause, origin));
        }
        Ok(problem)
    }
}

/// Names a predicate's arguments as an atom does, if that has a different variable in each position.
fn borrow_names(
    arguments: &mut [Named],
    atom: &crate::horn::Atom,
    variables: &Arc<[Named]>,
) -> bool {
    let name = |var| {
        let index = variables
            .binary_search_by_key(var, |named| named.vars[0])
            .ok()?;
        Some(variables[index].name.as_str())
    };
    let Some(names) = atom.arguments.iter().map(name).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let distinct = names.iter().collect::<rustc_hash::FxHashSet<_>>().len() == names.len();
    if distinct {
        for (argument, name) in arguments.iter_mut().zip(names) {
            argument.name = name.into();
        }
    }
    distinct
}

fn predicate(name: String, sorts: &[Sort], span: Span, role: Role) -> PredicateOrigin {
    let parameters = Fresh::default().vars(sorts).into_iter();
    let arguments = parameters.map(|var| Named::scalar(format!("x{}", var.index() + 1), var));
    PredicateOrigin {
        name,
        arguments: arguments.collect(),
        span: Some(span),
        role,
        domain: Formula::truth(),
    }
}

impl Context {
    fn joined(&self, other: &Context) -> Context {
        Context {
            predicates: [&self.predicates[..], &other.predicates].concat(),
            clauses: [&self.clauses[..], &other.clauses].concat(),
            beyond: self.beyond.clone().or_else(|| other.beyond.clone()),
        }
    }
}
