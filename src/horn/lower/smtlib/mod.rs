//! SMT-LIB scripts: what is declared and asserted at each point, and what is asked.

mod clauses;
mod operators;
mod symbols;
mod terms;
pub mod witness;

use std::sync::Arc;
use std::time::Duration;

pub use symbols::sort_name;
use symbols::{Fault, Symbol, Symbols};
use terms::Terms;

use super::Refusal;
use crate::budget::Budget;
use crate::horn::{
    Clause, ClauseOrigin, Dialect, Named, PredicateId, PredicateOrigin, Problem, Role,
};
use crate::logic::{Formula, Fresh, Sort};
use crate::syntax::smtlib::{self, Command, Definition, Located, Name, Sexp};
use crate::syntax::{Diagnostic, Span};

/// After this many errors the rest are likely to follow from them.
const MOST_ERRORS: usize = 20;

/// A script with its assertions lowered.
#[derive(Debug)]
pub struct Script {
    /// Every one that was ever declared, the goal first.
    predicates: Vec<PredicateOrigin>,
    clauses: Vec<(Clause, ClauseOrigin)>,
    pub requests: Vec<Request>,
    /// What the last question is about. Queries about the same rules count as one question.
    last: Option<Context>,
    /// The places of the questions that come before that.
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
        for &place in &context.predicates {
            ids[place] = problem.add_predicate(self.predicates[place].clone());
        }
        let mut named = vec![false; problem.predicates.len()];
        for &place in &context.clauses {
            let (mut clause, origin) = self.clauses[place].clone();
            for atom in std::iter::once(&mut clause.head).chain(&mut clause.body) {
                atom.predicate = ids[atom.predicate.0];
                if !named[atom.predicate.0] {
                    let arguments = &mut problem.predicates[atom.predicate.0].arguments;
                    named[atom.predicate.0] = borrow_names(arguments, atom, &origin.variables);
                }
            }
            problem.system.add_clause(clause);
            problem.clauses.push(origin);
        }
        Ok(problem)
    }
}

/// Names a predicate's arguments as an atom does, if that has a different variable in each place.
fn borrow_names(
    arguments: &mut [Named],
    atom: &crate::horn::Atom,
    variables: &Arc<[Named]>,
) -> bool {
    let name = |var| {
        let place = variables
            .binary_search_by_key(var, |named| named.vars[0])
            .ok()?;
        Some(variables[place].name.as_str())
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

/// How much was in force at a `push`.
struct Frame {
    /// `(push 3)` makes three levels at once.
    levels: usize,
    predicates: usize,
    clauses: usize,
    names: usize,
    beyond: bool,
}

enum Introduced<'a> {
    Term(&'a str),
    Sort(&'a str),
}

struct Reader<'s, 'a> {
    script: Script,
    context: Context,
    /// The places of the last question, and what was in force if it is made of queries.
    asked: (Vec<Span>, Option<Context>),
    symbols: Symbols<'a>,
    names: Vec<Introduced<'a>>,
    frames: Vec<Frame>,
    model: Option<&'s Symbols<'a>>,
    budget: &'s Budget,
}

impl<'s, 'a> Reader<'s, 'a> {
    fn new(model: Option<&'s Symbols<'a>>, budget: &'s Budget) -> Self {
        Reader {
            script: Script {
                predicates: Problem::new(Dialect::SmtLib).predicates,
                clauses: Vec::new(),
                requests: Vec::new(),
                last: None,
                earlier: Vec::new(),
            },
            context: Context::default(),
            asked: Default::default(),
            symbols: Symbols::default(),
            names: Vec::new(),
            frames: Vec::new(),
            model,
            budget,
        }
    }

    fn read(mut self, commands: &'a [Sexp<'a>]) -> Result<Script, Refusal> {
        let mut errors = Vec::new();
        for sexp in commands {
            self.budget.check()?;
            let done = match smtlib::command(sexp) {
                Ok(Located {
                    command: Command::Exit,
                    ..
                }) => break,
                Ok(command) => self.obey(command),
                Err(error) => {
                    errors.push(error);
                    Ok(())
                }
            };
            match done {
                Ok(()) => {}
                // What is beyond us may have declared the name that seems to be missing.
                Err(Fault::Invalid(_) | Fault::Beyond(_)) if self.context.beyond.is_some() => {}
                Err(Fault::Invalid(error)) => errors.push(*error),
                Err(Fault::Beyond(reason)) => self.context.beyond = Some(reason),
                Err(Fault::Stopped(stop)) => return Err(stop.into()),
            }
            if errors.len() == MOST_ERRORS {
                break;
            }
        }
        if !errors.is_empty() {
            return Err(Refusal::Invalid(errors));
        }
        self.script.last.get_or_insert(self.context);
        Ok(self.script)
    }

    fn obey(&mut self, Located { command, span }: Located<'a>) -> Result<(), Fault> {
        let request = match command {
            Command::Declare(name, sorts, result) => return self.declare(name, sorts, result),
            Command::DeclareVar(name, sort) => {
                return self.introduce(name, Symbol::Variable(self.symbols.sort(sort)?));
            }
            Command::Define(definition) => {
                let function = self.symbols.function(&definition)?;
                return self.introduce(definition.name, Symbol::Function(function));
            }
            Command::DefineSort(name, sort) => {
                self.symbols
                    .sorts
                    .insert(name.text, self.symbols.sort(sort)?);
                self.names.push(Introduced::Sort(name.text));
                return Ok(());
            }
            Command::Assert(formula, name) => {
                let added = self.assert(formula, name, false, span)?;
                self.context.predicates.extend(added.predicates);
                self.context.clauses.extend(added.clauses);
                return Ok(());
            }
            Command::Query(goal, certify) => {
                let added = match self.assert(goal, None, true, span) {
                    Err(Fault::Beyond(reason)) => Context {
                        beyond: Some(reason),
                        ..Context::default()
                    },
                    Err(Fault::Invalid(_)) if self.context.beyond.is_some() => Context::default(),
                    other => other?,
                };
                self.ask(Some(&added), span);
                Request::Query(self.context.joined(&added), certify)
            }
            Command::Push(levels) => {
                self.push(levels);
                return Ok(());
            }
            Command::Pop(levels) => return self.pop(levels, span),
            Command::Reset => {
                self.context = Context::default();
                (self.symbols, self.names, self.frames) = Default::default();
                return Ok(());
            }
            Command::Beyond(what) => return Err(Fault::beyond(span, what)),
            Command::Setting | Command::Exit => return Ok(()),
            Command::Timeout(0) => Request::Limit(Duration::MAX),
            Command::Timeout(milliseconds) => {
                Request::Limit(Duration::from_millis(milliseconds as u64))
            }
            Command::CheckSat => {
                self.ask(None, span);
                Request::CheckSat(self.context.clone())
            }
            Command::GetModel => Request::GetModel(span),
            Command::GetProof => Request::GetProof(span),
            Command::GetInfo(key) => Request::GetInfo(key.into()),
            Command::Echo(text) => Request::Echo(text.replace("\"\"", "\"")),
            Command::Unanswered => Request::Unanswered(span),
        };
        self.script.requests.push(request);
        Ok(())
    }

    /// Notes a `check-sat`, or a query with what its goal adds.
    fn ask(&mut self, goal: Option<&Context>, span: Span) {
        let same_rules = self.asked.1.as_ref() == Some(&self.context);
        let so_far = match self.script.last.take() {
            Some(last) if same_rules && goal.is_some() => last,
            _ => {
                self.script.earlier.append(&mut self.asked.0);
                self.context.clone()
            }
        };
        self.script.last = Some(so_far.joined(goal.unwrap_or(&Context::default())));
        self.asked.0.push(span);
        self.asked.1 = goal.map(|_| self.context.clone());
    }

    fn introduce(&mut self, name: Name<'a>, symbol: Symbol<'a>) -> Result<(), Fault> {
        let is_new = !self.symbols.terms.contains_key(name.text);
        self.symbols.add(name, symbol)?;
        self.names
            .extend(is_new.then_some(Introduced::Term(name.text)));
        Ok(())
    }

    fn declare(
        &mut self,
        name: Name<'a>,
        sorts: &[Sexp],
        result: Option<&Sexp>,
    ) -> Result<(), Fault> {
        let sorts = sorts.iter().map(|sort| self.symbols.sort(sort));
        let sorts = sorts.collect::<Result<Vec<_>, _>>()?;
        if let Some(result) = result
            && self.symbols.sort(result)? != Sort::Bool
        {
            return Err(Fault::beyond(name.span, "unknown constants and functions"));
        }
        let origin = predicate(name.text.into(), &sorts, name.span, Role::User);
        let place = self.script.predicates.len();
        self.introduce(name, Symbol::Predicate(place, sorts))?;
        self.script.predicates.push(origin);
        self.context.predicates.push(place);
        Ok(())
    }

    /// Lowers an assertion or the goal of a query, and returns what that adds.
    fn assert(
        &mut self,
        formula: &'a Sexp<'a>,
        name: Option<Name>,
        is_goal: bool,
        span: Span,
    ) -> Result<Context, Fault> {
        let mut terms = Terms::new(&self.symbols, self.model, self.budget);
        let violation = match is_goal {
            true => terms.goal(formula)?,
            false => !terms.formula(formula)?,
        };
        if let Some(name) = name {
            terms.label = Some(name.text.into());
        }
        let script = &mut self.script;
        let before = (script.predicates.len(), script.clauses.len());
        let clauses = clauses::clauses(terms, violation, span, &mut script.predicates)?;
        if is_goal
            && clauses
                .iter()
                .any(|(clause, _)| is_concluding(clause, before.0))
        {
            return Err(Fault::beyond(formula.span, "negated predicates in a query"));
        }
        script.clauses.extend(clauses);
        Ok(Context {
            predicates: (before.0..script.predicates.len()).collect(),
            clauses: (before.1..script.clauses.len()).collect(),
            beyond: None,
        })
    }

    fn push(&mut self, levels: usize) {
        self.frames.push(Frame {
            levels,
            predicates: self.context.predicates.len(),
            clauses: self.context.clauses.len(),
            names: self.names.len(),
            beyond: self.context.beyond.is_some(),
        });
    }

    fn pop(&mut self, mut levels: usize, span: Span) -> Result<(), Fault> {
        while levels > 0 {
            let Some(frame) = self.frames.last_mut() else {
                return Err(Fault::invalid(
                    span,
                    "this `pop` has no `push`",
                    "nothing is left to undo",
                ));
            };
            let undone = levels.min(frame.levels);
            (levels, frame.levels) = (levels - undone, frame.levels - undone);
            self.context.predicates.truncate(frame.predicates);
            self.context.clauses.truncate(frame.clauses);
            if !frame.beyond {
                self.context.beyond = None;
            }
            for name in self.names.drain(frame.names..) {
                match name {
                    Introduced::Term(name) => drop(self.symbols.terms.remove(name)),
                    Introduced::Sort(name) => drop(self.symbols.sorts.remove(name)),
                }
            }
            if frame.levels == 0 {
                self.frames.pop();
            }
        }
        Ok(())
    }
}

/// Whether the head is one of the first `declared` predicates, and not the goal.
fn is_concluding(clause: &Clause, declared: usize) -> bool {
    (1..declared).contains(&clause.head.predicate.0)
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

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Refusal {
        match fault {
            Fault::Invalid(error) => Refusal::Invalid(vec![*error]),
            Fault::Beyond(reason) => Refusal::Beyond(reason),
            Fault::Stopped(stop) => Refusal::Stopped(stop),
        }
    }
}
