//! The way past the API, for the parts of the binary that draw on the source.

use super::{Error, ErrorKind, Session};
use crate::budget::Budget;
use crate::prove::Workspace;
use crate::syntax::{Diagnostic, Refusal, Source};

/// What a [`Session`] has beyond its API.
pub trait Internals {
    fn workspace(&self) -> &Workspace;

    /// For settings and for verifying. Clauses must be changed through the session.
    fn workspace_mut(&mut self) -> &mut Workspace;

    /// A budget whose time starts now.
    fn budget(&self) -> Budget;

    /// Differs after every change to the program.
    fn revision(&self) -> u64;

    fn load_sources(&mut self, sources: Vec<Source>) -> Result<(), Error>;

    /// Makes it an error for a goal to build a cyclic term, as a proof may assume that none does.
    fn insist_on_finite_terms(&mut self);

    /// Does `work` within the session's limits.
    fn work<T, E: Into<Refusal>>(
        &mut self,
        work: impl FnOnce(&mut Workspace, &Budget) -> Result<T, E>,
    ) -> Result<T, Error> {
        let budget = self.budget();
        work(self.workspace_mut(), &budget).map_err(|refusal| self.error(refusal))
    }

    fn error(&self, refusal: impl Into<Refusal>) -> Error {
        let (kind, diagnostics): (_, Vec<Diagnostic>) = match refusal.into() {
            Refusal::Invalid(errors) => (ErrorKind::Input, errors),
            Refusal::Beyond(reason) => (ErrorKind::Unsupported, vec![*reason]),
            Refusal::Stopped(stop) => return stop.into(),
        };
        Error::new(kind, diagnostics, &self.workspace().sources)
    }
}

impl Internals for Session {
    fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    fn workspace_mut(&mut self) -> &mut Workspace {
        &mut self.workspace
    }

    fn budget(&self) -> Budget {
        self.limits.budget()
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn load_sources(&mut self, sources: Vec<Source>) -> Result<(), Error> {
        self.load(sources)
    }

    fn insist_on_finite_terms(&mut self) {
        self.has_finite_terms = true;
    }
}
