//! The program as it is once its directives have run. Only those that can change it are run, and
//! what they print is dropped.

use crate::budget::Budget;
use crate::encode::Refusal;
use crate::eval::{Solution, Stream};
use crate::program::core::{Elaborator, Kind, Purity, Row};
use crate::program::{Directive, DirectiveKind, Program};
use crate::session::running::{Ending, Listener, Reply, Running, in_order};
use crate::session::{ErrorKind, Session};
use crate::syntax::prolog::Operators;
use crate::syntax::{Diagnostic, Sources};

#[doc(hidden)]
impl Session {
    /// Says that whoever loads files into this session runs their directives too.
    pub fn leave_directives_to_caller(&mut self) {
        self.has_run_directives = true;
    }

    /// Makes the changes that the directives would. After an error nothing has changed.
    pub fn apply_directives(&mut self, budget: &Budget) -> Result<(), Refusal> {
        if let Some(program) = self.after_directives(budget)? {
            self.replace_program(program);
        }
        self.has_run_directives = true;
        Ok(())
    }
}

impl Session {
    /// Does some work on the program that the directives would leave, and then goes back.
    pub(super) fn with_directives<T>(
        &mut self,
        budget: &Budget,
        work: impl FnOnce(&mut Session) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let Some(changed) = self.after_directives(budget)? else {
            return work(self);
        };
        let loaded = std::mem::replace(&mut self.program, changed);
        let result = work(self);
        self.program = loaded;
        result
    }

    /// None if it is the program as loaded.
    fn after_directives(&mut self, budget: &Budget) -> Result<Option<Program>, Refusal> {
        let all = self
            .program
            .directives()
            .iter()
            .filter(|_| !self.has_run_directives);
        let editing = in_order(all.filter(|own| may_edit(&self.program, own)).cloned());
        if editing.is_empty() {
            return Ok(None);
        }
        let mut copy = self.clone();
        (copy.limits, copy.time_limit) = (budget.clone(), None);
        for directive in editing {
            let mut listener = Silent(directive.kind == DirectiveKind::Query);
            let problem = match copy.run_goal(&directive.goal, &Running::default(), &mut listener) {
                Ok(Ending::Exhausted | Ending::Left) => continue,
                Ok(Ending::Halted(_)) => "it halts".into(),
                Err(error) => match error.kind() {
                    ErrorKind::Stopped(stop) => return Err(stop.clone().into()),
                    _ => error
                        .diagnostics()
                        .iter()
                        .map(|own| own.message.clone())
                        .next()
                        .unwrap_or_default(),
                },
            };
            let reason = Diagnostic::warning(
                "the program depends on a directive that does not run to its end",
            )
            .at(directive.goal.span, problem)
            .with_help("mend the directive, or write the clauses that it should add");
            return Err(Refusal::Beyond(Box::new(reason)));
        }
        self.sources = copy.sources;
        Ok(Some(copy.program))
    }
}

/// Only a directive's own text can change the program, by name or through a goal that it is given.
fn may_edit(program: &Program, directive: &Directive) -> bool {
    let is_edit = |name: &str| Row::named(name, 1).is_some_and(|row| row.purity == Purity::Edit);
    let body = Elaborator::for_terms(program).clause(&directive.goal).body;
    let is_unknown = |kind: &Kind| match kind {
        Kind::Apply { target, .. } => target.is_none(),
        Kind::Call(call) => call
            .row
            .is_some_and(|row| row.meta_arguments().count() > call.targets.len()),
        _ => false,
    };
    body.source
        .subterms()
        .filter_map(|part| part.functor())
        .any(|(name, _)| is_edit(name))
        || body.descendants().any(|goal| is_unknown(&goal.kind))
}

/// Whether it asks for every answer.
struct Silent(bool);

impl Listener for Silent {
    fn answer(&mut self, _: &Solution, _: &Operators, _: bool) -> Reply {
        if self.0 { Reply::More } else { Reply::Enough }
    }

    fn output(&mut self, _: Stream, _: &str) {}

    fn warnings(&mut self, _: &Sources, _: &[Diagnostic]) {}
}
