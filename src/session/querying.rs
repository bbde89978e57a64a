//! Queries in the embedding API.

use std::fmt;

use super::{Error, ErrorKind, Internals, Session, Value};
use crate::eval::{Event, Failure, Settings, Solution, Solutions};
use crate::program::Clause;
use crate::syntax::prolog::{Operators, Style, Writer};
use crate::syntax::{Diagnostic, Source, Sources};

/// The answers of a goal, each once. They are computed as they are asked for, so there may be no
/// end to them. After an error there are no more.
pub struct Answers<'s> {
    solutions: Solutions<'s>,
    sources: &'s Sources,
    operators: &'s Operators,
    warnings: &'s mut Vec<Diagnostic>,
    output: String,
    has_failed: bool,
}

/// Values for a goal's variables. It displays as the shell prints it, without the full stop.
#[derive(Clone)]
pub struct Answer {
    pub(crate) solution: Solution,
    pub(crate) operators: Operators,
}

impl Session {
    /// Asks a goal, with or without its full stop. The time limit runs from this call.
    ///
    /// ```
    /// use hornfels::Session;
    ///
    /// let mut session = Session::new();
    /// session.load_text("path(X, Y) :- edge(X, Y).  path(X, Z) :- path(X, Y), edge(Y, Z).")?;
    /// session.add_facts("edge", [["a", "b"], ["b", "a"]])?;
    /// let mut ends = Vec::new();
    /// for answer in session.query("path(a, End)")? {
    ///     ends.push(answer?.to_string());
    /// }
    /// assert_eq!(ends, ["End = b", "End = a"]);
    /// # Ok::<(), hornfels::Error>(())
    /// ```
    pub fn query(&mut self, goal: &str) -> Result<Answers<'_>, Error> {
        let goal = self.work(|workspace, _| workspace.read_goal(goal))?;
        let (settings, budget) = (self.settings_for(&goal), self.budget());
        let evaluator =
            self.evaluator
                .get(&self.workspace.program, self.revision, &mut self.warnings);
        Ok(Answers {
            solutions: evaluator.solve(&goal, settings, &budget),
            sources: &self.workspace.sources,
            operators: self.workspace.program.operators(),
            warnings: &mut self.warnings,
            output: String::new(),
            has_failed: false,
        })
    }

    /// Adds a fact `name(...)` for each row. What has been computed from the old facts is kept
    /// where the new ones can only add to it.
    pub fn add_facts<R>(
        &mut self,
        name: &str,
        rows: impl IntoIterator<Item = R>,
    ) -> Result<(), Error>
    where
        R: IntoIterator<Item: Into<Value>>,
    {
        let writer = Writer::new(self.workspace.program.operators(), &[], Style::Canonical);
        let mut text = String::new();
        for row in rows {
            let fact = Value::compound(name, row.into_iter().map(Into::into));
            if matches!(fact.0.functor(), Some((":-" | "?-" | "-->", _))) {
                return Err(self.error(vec![Diagnostic::error(format!(
                    "`{name}` cannot be the name of a fact"
                ))]));
            }
            text += &writer.clause(&fact.0, None);
            text.push('\n');
        }
        self.load(vec![Source::from_text("<facts>", text)])
    }

    pub(super) fn settings_for(&self, goal: &Clause) -> Settings {
        let mut settings = self.workspace.settings_for(goal);
        settings.arguments = self.arguments.clone();
        settings.has_finite_terms = self.has_finite_terms;
        settings
    }
}

/// `Ok` with the status for `halt`.
pub(super) fn failure_to_error(failure: Failure, sources: &Sources) -> Result<i32, Error> {
    match failure {
        Failure::Halted(status) => Ok(status),
        Failure::Stopped(stop) => Err(stop.into()),
        Failure::Error(error) => Err(Error::new(ErrorKind::Evaluation, vec![error], sources)),
    }
}

impl Answers<'_> {
    /// What the goal has written, with `write/1`, `format/2` and the like, since this was last called.
    pub fn take_output(&mut self) -> String {
        std::mem::take(&mut self.output)
    }
}

impl Iterator for Answers<'_> {
    type Item = Result<Answer, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let refusal = |error| Error::new(ErrorKind::Evaluation, vec![error], self.sources);
        while !self.has_failed {
            let error = match self.solutions.next()? {
                Ok(Event::Solution(solution)) => {
                    return Some(Ok(Answer {
                        solution,
                        operators: self.operators.clone(),
                    }));
                }
                Ok(Event::Output(_, text)) => {
                    self.output += &text;
                    continue;
                }
                Ok(Event::Warning(warning)) => {
                    self.warnings.push(warning);
                    continue;
                }
                Ok(Event::Raised(_) | Event::Uncovered(_)) => continue,
                Ok(Event::Edit(_, clause)) => refusal(
                    Diagnostic::error("a query cannot change the program")
                        .at(clause.span, "")
                        .with_help("call `add_facts`, `load_text` or `retract`"),
                ),
                Err(failure) => match failure_to_error(failure, self.sources) {
                    Ok(status) => refusal(Diagnostic::error(format!(
                        "the goal called `halt({status})`"
                    ))),
                    Err(error) => error,
                },
            };
            self.has_failed = true;
            return Some(Err(error));
        }
        None
    }
}

impl Answer {
    /// The value of one of the goal's variables. Those that start with `_` have none.
    pub fn get(&self, variable: &str) -> Option<Value> {
        self.bindings()
            .find(|(name, _)| *name == variable)
            .map(|(_, value)| value)
    }

    /// Each variable with its value, in the order of the goal.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, Value)> {
        self.solution
            .names
            .iter()
            .map(|name| &**name)
            .zip(self.solution.values.iter().cloned().map(Value))
    }

    /// What must hold of the variables that are left open, as Prolog goals: `T >= 5`.
    pub fn constraints(&self) -> Vec<String> {
        self.solution.constraint_texts(&self.operators)
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.solution.text(&self.operators))
    }
}

impl fmt::Debug for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Answers")
            .field("variables", self.solutions.names())
            .finish_non_exhaustive()
    }
}
