//! Obeys the commands of a script in turn, with its stack of `push` and `pop`.

use std::time::Duration;

use super::symbols::{Symbol, Symbols, beyond, invalid};
use super::terms::Terms;
use super::{Context, Request, Script, clauses, predicate};
use crate::budget::Budget;
use crate::horn::{Clause, Dialect, Problem, Role};
use crate::logic::Sort;
use crate::syntax::smtlib::{self, Command, Located, Name, Sexp};
use crate::syntax::{Refusal, Span};

/// After this many errors the rest are likely to follow from them.
const MOST_ERRORS: usize = 20;

pub struct Reader<'s, 'a> {
    script: Script,
    context: Context,
    /// The spans of the last question.
    asked: Vec<Span>,
    /// What was in force at the last question, if it is made of queries.
    queried: Option<Context>,
    symbols: Symbols<'a>,
    names: Vec<Introduced<'a>>,
    frames: Vec<Frame>,
    model: Option<&'s Symbols<'a>>,
    budget: &'s Budget,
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

impl<'s, 'a> Reader<'s, 'a> {
    pub fn new(model: Option<&'s Symbols<'a>>, budget: &'s Budget) -> Self {
        Reader {
            script: Script {
                predicates: Problem::new(Dialect::SmtLib).predicates,
                clauses: Vec::new(),
                requests: Vec::new(),
                last: None,
                earlier: Vec::new(),
            },
            context: Context::default(),
            asked: Vec::new(),
            queried: None,
            symbols: Symbols::default(),
            names: Vec::new(),
            frames: Vec::new(),
            model,
            budget,
        }
    }

    pub fn read(mut self, commands: &'a [Sexp<'a>]) -> Result<Script, Refusal> {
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
                Err(Refusal::Invalid(_) | Refusal::Beyond(_)) if self.context.beyond.is_some() => {}
                // A fault in a definition is met again wherever that is used.
                Err(Refusal::Invalid(found))
                    if found.iter().all(|error| errors.contains(error)) => {}
                Err(Refusal::Invalid(found)) => errors.extend(found),
                Err(Refusal::Beyond(reason)) => self.context.beyond = Some(reason),
                Err(Refusal::Stopped(stop)) => return Err(stop.into()),
            }
            if errors.len() >= MOST_ERRORS {
                break;
            }
        }
        if !errors.is_empty() {
            return Err(Refusal::Invalid(errors));
        }
        self.script.last.get_or_insert(self.context);
        Ok(self.script)
    }

    fn obey(&mut self, Located { command, span }: Located<'a>) -> Result<(), Refusal> {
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
            Command::Assert(formula) => {
                let added = self.assert(formula, false, span)?;
                self.context.predicates.extend(added.predicates);
                self.context.clauses.extend(added.clauses);
                return Ok(());
            }
            Command::Query(goal, certify) => {
                let added = match self.assert(goal, true, span) {
                    Err(Refusal::Beyond(reason)) => Context {
                        beyond: Some(reason),
                        ..Context::default()
                    },
                    Err(Refusal::Invalid(_)) if self.context.beyond.is_some() => Context::default(),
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
            Command::Beyond(what) => return Err(beyond(span, what)),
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
        let same_rules = self.queried.as_ref() == Some(&self.context);
        let so_far = match self.script.last.take() {
            Some(last) if same_rules && goal.is_some() => last,
            _ => {
                self.script.earlier.append(&mut self.asked);
                self.context.clone()
            }
        };
        self.script.last = Some(so_far.joined(goal.unwrap_or(&Context::default())));
        self.asked.push(span);
        self.queried = goal.map(|_| self.context.clone());
    }

    fn introduce(&mut self, name: Name<'a>, symbol: Symbol<'a>) -> Result<(), Refusal> {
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
    ) -> Result<(), Refusal> {
        let sorts = sorts.iter().map(|sort| self.symbols.sort(sort));
        let sorts = sorts.collect::<Result<Vec<_>, _>>()?;
        if let Some(result) = result
            && self.symbols.sort(result)? != Sort::Bool
        {
            return Err(beyond(name.span, "unknown constants and functions"));
        }
        let origin = predicate(name.text.into(), &sorts, name.span, Role::User);
        let index = self.script.predicates.len();
        self.introduce(name, Symbol::Predicate(index, sorts))?;
        self.script.predicates.push(origin);
        self.context.predicates.push(index);
        Ok(())
    }

    /// Lowers an assertion or the goal of a query, and returns what that adds.
    fn assert(
        &mut self,
        formula: &'a Sexp<'a>,

        is_goal: bool,
        span: Span,
    ) -> Result<Context, Refusal> {
        let mut terms = Terms::new(&self.symbols, self.model, self.budget);
        let violation = match is_goal {
            true => terms.goal(formula)?,
            false => !terms.formula(formula)?,
        };

        let script = &mut self.script;
        let before = (script.predicates.len(), script.clauses.len());
        let clauses = clauses::clauses(terms, violation, span, &mut script.predicates)?;
        if is_goal
            && clauses
                .iter()
                .any(|(clause, _)| is_concluding(clause, before.0))
        {
            return Err(beyond(formula.span, "negated predicates in a query"));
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

    fn pop(&mut self, mut levels: usize, span: Span) -> Result<(), Refusal> {
        while levels > 0 {
            let Some(frame) = self.frames.last_mut() else {
                return Err(invalid(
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
