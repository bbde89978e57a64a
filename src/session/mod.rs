//! The embedding API: a program, and everything that can be asked of it. The shell and the REPL
//! use nothing else. Nothing here prints, forks or exits.

mod error;
mod loading;
mod querying;
pub mod running;
mod value;
pub mod verifying;

use std::time::Duration;

pub use error::{Error, ErrorKind, Message};
pub use querying::{Answer, Answers};
pub use value::Value;

use crate::budget::{Budget, Canceller};
use crate::program::{Clause, Numbers, Program, library_sources};
use crate::syntax::prolog::read_term;
use crate::syntax::{Diagnostic, Sources};

/// A program that can be loaded, edited, queried and verified.
///
/// A clone is a cheap snapshot, which shares only its [`Canceller`] with the original.
#[derive(Clone, Debug)]
pub struct Session {
    pub(crate) sources: Sources,
    pub(crate) program: Program,
    /// What made the program, so that it can be made again from changed files.
    steps: Vec<crate::program::Step>,
    /// The SMT-LIB script that was loaded last, unless Prolog was loaded after it.
    pub(crate) script: Option<crate::prove::script::Loaded>,
    evaluator: querying::EvaluatorCache,
    revision: u64,
    /// Whether the program has the changes that its directives make.
    pub(crate) has_run_directives: bool,
    has_finite_terms: bool,
    pub(crate) numbers: Option<Numbers>,
    pub(crate) time_limit: Option<Duration>,
    /// Zero for as many as there are cores. `None` keeps loading on one, and joins on all.
    threads: Option<usize>,
    /// The memory limit and the canceller.
    pub(crate) limits: Budget,
    canceller: Canceller,
    warnings: Vec<Diagnostic>,
}

impl Default for Session {
    fn default() -> Session {
        Session::new()
    }
}

impl Session {
    /// An empty program, with no limits.
    pub fn new() -> Session {
        let canceller = Canceller::default();
        Session {
            sources: library_sources(),
            program: Program::default(),
            steps: Vec::new(),
            script: None,
            evaluator: querying::EvaluatorCache::default(),
            revision: 0,
            has_run_directives: false,
            has_finite_terms: false,
            numbers: None,
            time_limit: None,
            threads: None,
            limits: Budget::default().with_canceller(canceller.clone()),
            canceller,
            warnings: Vec::new(),
        }
    }

    /// Limits the time of each load, query and verification from now on.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.time_limit = limit;
    }

    /// Stops work once the whole process holds more than `bytes`.
    pub fn set_memory_limit(&mut self, bytes: Option<u64>) {
        let unlimited = Budget::default().with_canceller(self.canceller.clone());
        self.limits = bytes.into_iter().fold(unlimited, Budget::with_memory);
    }

    /// A handle that stops this session's work from another thread. Work keeps being refused
    /// until the handle is [reset](Canceller::reset).
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Overrides what the program says about its numbers; `None` leaves it to the program.
    pub fn set_numbers(&mut self, numbers: Option<Numbers>) {
        self.numbers = numbers;
        self.changed();
    }

    /// What constrained variables range over.
    pub fn numbers(&self) -> Numbers {
        self.numbers.unwrap_or(self.program.numbers().0)
    }

    /// The warnings that have been given since this was last called.
    pub fn take_warnings(&mut self) -> Vec<Message> {
        let warnings = self.take_diagnostics();
        warnings
            .iter()
            .map(|warning| Message::new(warning, &self.sources))
            .collect()
    }
}

/// For the binary and the rest of the crate.
#[doc(hidden)]
impl Session {
    /// How many threads loading and joins may use. Zero is one for each core.
    pub fn set_threads(&mut self, threads: usize) {
        self.threads = Some(threads);
    }

    /// Makes it an error for a goal to build a cyclic term, as a proof may assume that none does.
    pub fn insist_on_finite_terms(&mut self) {
        self.has_finite_terms = true;
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Differs after every change to the program.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// The numbers that [`Session::set_numbers`] chose.
    pub fn chosen_numbers(&self) -> Option<Numbers> {
        self.numbers
    }

    /// A budget whose time starts now.
    pub fn budget(&self) -> Budget {
        self.time_limit
            .map_or_else(|| self.limits.clone(), |limit| self.limits.within(limit))
    }

    /// Makes `budget`, with its deadline and its canceller, the limit of all that follows.
    pub fn set_budget(&mut self, budget: Budget) {
        self.limits = budget;
    }

    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.warnings)
    }

    /// Reads a goal, with or without its full stop, as the clause `false :- Goal`.
    pub fn read_goal(&mut self, text: &str) -> Result<Clause, Error> {
        let id = self.sources.add_text("<goal>", text);
        let sentence = read_term(id, self.sources[id].text(), self.program.operators());
        let sentence = sentence.map_err(|error| self.error(vec![error]))?;
        Ok(Clause::goal(self.program.with_quotes(sentence)))
    }

    /// An error for bad input.
    pub fn error(&self, diagnostics: Vec<Diagnostic>) -> Error {
        Error::new(ErrorKind::Input, diagnostics, &self.sources)
    }

    fn changed(&mut self) {
        use std::sync::atomic::{AtomicU64, Ordering};
        // Shared, so that a snapshot that is edited never meets a revision that it has had before.
        static REVISIONS: AtomicU64 = AtomicU64::new(1);
        self.revision = REVISIONS.fetch_add(1, Ordering::Relaxed);
    }
}
