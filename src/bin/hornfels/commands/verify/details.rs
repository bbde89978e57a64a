//! What follows a verdict on the screen, drawn on the source.

use std::time::Duration;

use hornfels::internal::report::{self, Interface, Text};
use hornfels::internal::{
    Counterexample, Decision, Internals, OTHER_PROPERTIES, Scrutiny, Verdict, dead_clauses,
};
use hornfels::{Error, Format, Session, Verification};

use crate::console;
use crate::pictures::Study;

pub struct Details<'a> {
    decision: &'a Decision,
    pub text: Text,
}

/// Verifies, and keeps in `study` what a report shows.
pub fn explained(
    session: &mut Session,
    study: &mut Study,
    body: Option<&str>,
) -> Result<Verification, Error> {
    let found = session.work(|own, budget| study.inquiry.verify(own, body.into(), budget))?;
    Ok(Verification(found.decision.clone()))
}

impl Details<'_> {
    pub fn of(found: &Verification) -> Details<'_> {
        let decision = &found.0;
        let text = report::grounds(decision, Interface::Shell);
        Details { decision, text }
    }

    pub fn has_warnings(&self) -> bool {
        !self.decision.warnings.is_empty()
    }

    /// Gives the verdict's warnings. Returns whether a proof has clauses that never fire, too.
    pub fn warn(&self, session: &Session) -> bool {
        let (decision, sources) = (self.decision, &session.workspace().sources);
        console::diagnostics(sources, &decision.warnings);
        if !matches!(decision.outcome.verdict, Verdict::Safe(_))
            || session.format() != Format::Prolog
        {
            return false;
        }
        let mut dead = dead_clauses(
            &decision.problem,
            sources,
            Scrutiny::Glance,
            &session.budget(),
        );
        dead.retain(|new| decision.warnings.iter().all(|old| old.span() != new.span()));
        console::diagnostics(sources, &dead);
        !dead.is_empty()
    }

    /// `elapsed` is what the verdict on all of them took.
    pub fn add_each_property(&mut self, session: &mut Session, elapsed: Duration) {
        let budget = session.budget().within(OTHER_PROPERTIES.max(elapsed));
        let workspace = session.workspace_mut();
        // The assertions of an SMT-LIB file are one property, however a tool happened to split it.
        if !workspace.has_script() && workspace.properties().len() > 1 {
            let results = workspace.decide_each(self.decision, &budget);
            self.text.append(report::properties(
                &results,
                self.decision,
                console::canvas(&workspace.sources),
            ));
        }
    }

    pub fn add_trace(&mut self, session: &Session) {
        if let Some(example) = Counterexample::of(self.decision) {
            self.text.gap();
            let (columns, used) = (console::columns(), self.text.height() + 2);
            self.text.append(report::counterexample(
                &example,
                session.workspace(),
                columns,
                used,
            ));
        }
    }
}
