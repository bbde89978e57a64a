//! What a goal asserts and retracts. Each change becomes a source, which messages can point into.

use super::{Directive, DirectiveKind, Loader, Program};
use crate::budget::Budget;
use crate::syntax::prolog::{Style, Term, Variable, Writer, read_term};
use crate::syntax::{Diagnostic, Refusal, SourceId, Sources};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    AddFirst,
    AddLast,
    RemoveFirst,
    RemoveAll,
}

/// One of the steps that made a program, so that it can be made again from changed files.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// A file or a text.
    Load(SourceId),
    /// The source is a pattern for the clause.
    Retract(SourceId),
}

impl Program {
    /// Directives as they stand, and then those that wait for the files to be loaded.
    pub fn directives_in_order(&self) -> Vec<Directive> {
        let mut directives = self.directives().to_vec();
        let kinds = [DirectiveKind::Main, DirectiveKind::Initialization];
        directives.sort_by_key(|directive| kinds.map(|kind| directive.kind == kind));
        directives
    }

    /// Makes the changes in order. With `is_kept`, they are saved with the program.
    pub fn apply(
        &mut self,
        edits: &[(Change, Term)],
        is_kept: bool,
        sources: &mut Sources,
        budget: &Budget,
    ) -> Result<Vec<Step>, Refusal> {
        let mut steps = Vec::new();
        for run in edits.chunk_by(|one, next| (one.0, next.0) == (Change::AddLast, Change::AddLast))
        {
            let (change, first) = &run[0];
            let head = match first.functor() {
                Some((":-", [head, _])) => head,
                _ => first,
            };
            let (name, arguments) = head.functor().unwrap_or_default();
            let text = match change {
                Change::RemoveAll => format!("({}) :- _Body.", self.term_text(head)),
                _ => run
                    .iter()
                    .map(|edit| with_stop(self.term_text(&edit.1)))
                    .collect(),
            };
            let id = sources.add_text("<asserted>", text);
            if matches!(change, Change::AddFirst | Change::AddLast) {
                let mut loader = Loader::new(self, sources, budget);
                match is_kept {
                    true => loader.root(id),
                    false => loader.source(id),
                }
                let mut errors = loader.finish()?;
                errors.retain(Diagnostic::is_error);
                if !errors.is_empty() {
                    return Err(errors.into());
                }
                steps.push(Step::Load(id));
                if *change == Change::AddFirst {
                    self.promote_last(name, arguments.len());
                }
                continue;
            }
            let pattern = read_term(id, sources[id].text(), self.operators())?;
            while self.retract(pattern.clone())?.is_some() {
                budget.check()?;
                steps.push(Step::Retract(id));
                if *change == Change::RemoveFirst {
                    break;
                }
            }
            self.declare_dynamic(name, arguments.len(), first.span);
        }
        steps.retain(|_| is_kept);
        Ok(steps)
    }

    /// A term that no clause names the variables of. A variable that occurs once is `_`.
    pub fn term_text(&self, term: &Term) -> String {
        let mut counts = vec![0; term.vars().max().map_or(0, |last| last + 1)];
        term.vars().for_each(|index| counts[index] += 1);
        let variable = |(index, occurrences): (usize, usize)| {
            let name = if occurrences > 1 {
                format!("_G{index}")
            } else {
                "_".into()
            };
            Variable {
                name: name.into(),
                span: term.span,
                occurrences,
            }
        };
        let variables: Vec<Variable> = counts.into_iter().enumerate().map(variable).collect();
        Writer::new(self.operators(), &variables, Style::Spaced).term(term)
    }
}

/// A full stop would join a symbol before it.
fn with_stop(clause: String) -> String {
    let is_closed = clause.ends_with(|last: char| last.is_alphanumeric() || ")]}'".contains(last));
    clause + if is_closed { ".\n" } else { " .\n" }
}
