//! The embedding API: a program, and everything that can be asked of it. Nothing here prints or
//! exits.

mod error;
#[allow(missing_docs)]
mod internals;
mod loading;
mod querying;
mod running;
mod value;
mod verifying;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

pub use error::{Error, ErrorKind, Message};
pub use internals::Internals;
pub use loading::Format;
pub use querying::{Answer, Answers};
pub use running::{Ending, Goal, Listener, Reply};
pub use value::Value;
pub use verifying::{Validity, Verdict, Verification};

use crate::budget::{Budget, Canceller};
use crate::engines::{Algorithm, Analysis};
use crate::eval::EvaluatorCache;
use crate::program::{Numbers, library_sources};
use crate::prove::Workspace;
use crate::syntax::Diagnostic;

/// A program that can be loaded, edited, queried and verified.
///
/// A clone is a cheap snapshot, which shares only its [`Canceller`] with the original.
#[derive(Clone, Debug)]
pub struct Session {
    workspace: Workspace,
    evaluator: EvaluatorCache,
    revision: u64,
    has_finite_terms: bool,
    arguments: Arc<[String]>,
    limits: Limits,
    warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug, Default)]
struct Limits {
    time: Option<Duration>,
    deadline: Option<Instant>,
    /// Has the memory limit, which remembers from call to call when it last looked.
    memory: Budget,
    canceller: Canceller,
}

impl Limits {
    /// A budget whose time starts now.
    fn budget(&self) -> Budget {
        let budget = self.memory.clone().with_canceller(self.canceller.clone());
        let left = self
            .deadline
            .map(|end| end.saturating_duration_since(Instant::now()));
        let times = self.time.into_iter().chain(left);
        times.fold(budget, |budget, time| budget.within(time))
    }
}

impl Default for Session {
    fn default() -> Session {
        Session::new()
    }
}

impl Session {
    /// An empty program, with no limits.
    pub fn new() -> Session {
        Session {
            workspace: Workspace {
                sources: library_sources(),
                ..Workspace::default()
            },
            evaluator: EvaluatorCache::default(),
            revision: 0,
            has_finite_terms: false,
            arguments: Arc::default(),
            limits: Limits::default(),
            warnings: Vec::new(),
        }
    }

    /// Limits the time of each load, query and verification from now on.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.limits.time = limit;
    }

    /// Stops all work at this moment, however many calls it takes.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.limits.deadline = deadline;
    }

    /// Stops work once the whole process holds more than `bytes`.
    pub fn set_memory_limit(&mut self, bytes: Option<u64>) {
        self.limits.memory = bytes
            .into_iter()
            .fold(Budget::default(), Budget::with_memory);
    }

    /// A handle that stops this session's work from another thread. Work keeps being refused
    /// until the handle is [reset](Canceller::reset).
    pub fn canceller(&self) -> Canceller {
        self.limits.canceller.clone()
    }

    /// How many threads loading and large joins may use. Zero is one for each core.
    pub fn set_threads(&mut self, threads: usize) {
        self.workspace.threads = Some(threads);
    }

    /// Chooses the engine that verifies, and the analysis under those that have one.
    pub fn set_engine(&mut self, engine: Algorithm, analysis: Analysis) {
        let options = &mut self.workspace.options;
        (options.engine, options.analysis) = (engine, analysis);
    }

    /// Overrides what the program says about its numbers; `None` leaves it to the program.
    pub fn set_numbers(&mut self, numbers: Option<Numbers>) {
        self.workspace.chosen_numbers = numbers;
        self.changed();
    }

    /// What constrained variables range over.
    pub fn numbers(&self) -> Numbers {
        self.workspace.numbers()
    }

    /// The warnings that have been given since this was last called.
    pub fn take_warnings(&mut self) -> Vec<Message> {
        Message::all(std::mem::take(&mut self.warnings), &self.workspace.sources)
    }

    fn changed(&mut self) {
        // Shared, so that a snapshot that is edited never meets a revision that it has had before.
        static REVISIONS: AtomicU64 = AtomicU64::new(1);
        self.revision = REVISIONS.fetch_add(1, Ordering::Relaxed);
    }
}
