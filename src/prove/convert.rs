//! What is loaded, written in either format.

use super::{Lowered, Property, Workspace, script};
use crate::budget::Budget;
use crate::encode::print::convert;
use crate::program::Predicate;
use crate::program::core::Builtin;
use crate::syntax::{Diagnostic, Refusal};

impl Workspace {
    /// The script or the program in its own format, with the files that it loads.
    pub fn text(&self) -> String {
        match &self.script {
            Some(script) => self.sources[script.source].text().into(),
            None => self.program.text(&self.sources, true),
        }
    }

    /// The clauses in the format that they are not written in.
    pub fn converted(&self, budget: &Budget) -> Result<(String, Vec<Diagnostic>), Refusal> {
        if let Some(script) = &self.script {
            let Lowered { problem, warnings } = script::lower(script, &Property::All)?;
            let is_reserved = |name: &str, arity| {
                let is_syntax = matches!(
                    name,
                    ":-" | "?-" | "-->" | "[|]" | "[]" | "|" | "=>" | "end_of_file"
                );
                let is_operator = arity == 0 && self.program.operators().has(name);
                is_syntax || is_operator || Builtin::named(name, arity).is_some()
            };
            return Ok((
                convert::to_prolog(&problem, &is_reserved, budget)?,
                warnings,
            ));
        }
        let goals = self.own_goals();
        let text = |others: &[&Predicate]| {
            convert::to_smtlib(&*self.encoded(&goals, others, budget)?, budget)
        };
        match text(&self.own_predicates()) {
            Err(Refusal::Invalid(_)) if !goals.clauses.is_empty() => {
                let warning = Diagnostic::warning(
                    "the predicates that no `false` clause depends on are left out, as not all can be converted",
                );
                Ok((text(&[])?, vec![warning]))
            }
            other => Ok((other?, Vec::new())),
        }
    }
}
