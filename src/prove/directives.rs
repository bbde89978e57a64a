//! The program as it is once its directives have run. Only those that can change it are run, and
//! what they print is dropped.

use super::Workspace;
use crate::budget::Budget;
use crate::eval::{EvaluatorCache, Event, Failure};
use crate::program::core::{Elaborator, Kind, Purity, Row};
use crate::program::{Change, Directive, DirectiveKind, Program};
use crate::syntax::prolog::Term;
use crate::syntax::{Diagnostic, Refusal};

impl Workspace {
    /// Makes the changes that the directives would. After an error nothing has changed.
    pub fn apply_directives(&mut self, budget: &Budget) -> Result<(), Refusal> {
        if let Some(program) = self.after_directives(budget)? {
            self.program = program;
        }
        self.has_run_directives = true;
        Ok(())
    }

    /// Does some work on the program that the directives would leave, and then goes back.
    pub fn with_directives<T>(
        &mut self,
        budget: &Budget,
        work: impl FnOnce(&mut Workspace) -> Result<T, Refusal>,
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
        let mut editing = self.program.directives_in_order();
        editing.retain(|own| !self.has_run_directives && may_edit(&self.program, own));
        if editing.is_empty() {
            return Ok(None);
        }
        let (mut copy, mut cache) = (self.clone(), EvaluatorCache::default());
        for (revision, directive) in (0..).zip(editing) {
            let evaluator = cache.get(&copy.program, revision, &mut Vec::new());
            let events =
                evaluator.solve(&directive.goal, copy.settings_for(&directive.goal), budget);
            let problem = match edits(events, directive.kind) {
                Ok(edits) => match copy.program.apply(&edits, false, &mut copy.sources, budget) {
                    Ok(_) => continue,
                    Err(Refusal::Invalid(errors)) => errors[0].message.clone(),
                    Err(refusal) => return Err(refusal),
                },
                Err(Failure::Halted(_)) => "it halts".into(),
                Err(Failure::Error(error)) => error.message,
                Err(Failure::Stopped(stop)) => return Err(stop.into()),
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

/// What a directive asks for on the way to its first answer, or to all the answers of a query.
fn edits(
    events: impl Iterator<Item = Result<Event, Failure>>,
    kind: DirectiveKind,
) -> Result<Vec<(Change, Term)>, Failure> {
    let mut edits = Vec::new();
    for event in events {
        match event? {
            Event::Edit(change, clause) => edits.push((change, clause)),
            Event::Solution(_) if kind != DirectiveKind::Query => break,
            _ => {}
        }
    }
    Ok(edits)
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
