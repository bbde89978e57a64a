//! A Datalog and constraint-logic interpreter that proves things about the programs it runs.
//!
//! A [`Session`] holds a program. Ask it goals, or ask whether something can ever hold:
//!
//! ```
//! use hornfels::{Session, Verdict};
//!
//! let mut session = Session::new();
//! session.load_text(
//!     "sum(0, 0).
//!      sum(N, S + N) :- N > 0, sum(N - 1, S).",
//! )?;
//!
//! let answer = session.query("sum(100, S)")?.next().unwrap()?;
//! assert_eq!(answer.get("S").unwrap().as_i64(), Some(5050));
//!
//! // A proof for every N, and a counterexample.
//! assert_eq!(session.verify_never("sum(N, S), S < N")?.verdict(), Verdict::Safe);
//! let found = session.verify_never("sum(N, 10)")?;
//! assert_eq!((found.verdict(), found.call()), (Verdict::Unsafe, Some("sum(4, 10)")));
//! # Ok::<(), hornfels::Error>(())
//! ```
//!
//! The library never prints or exits. The engines say what they are doing through [`tracing`].

#![deny(missing_docs)]

mod analysis;
mod automata;
mod encode;
mod eval;
mod horn;
mod memory;
mod ppl;
mod schedule;
mod session;
mod smt;
mod watchdog;

// Most of what these export goes only to `internal`. What they give to the API denies it again.
#[allow(missing_docs)]
mod budget;
#[allow(missing_docs)]
mod check;
#[allow(missing_docs)]
mod engines;
#[allow(missing_docs)]
mod explain;
#[allow(missing_docs)]
mod logic;
#[allow(missing_docs)]
mod program;
#[allow(missing_docs)]
mod prove;
#[allow(missing_docs)]
mod report;
#[allow(missing_docs)]
mod syntax;

pub use budget::{Canceller, Stop};
pub use engines::{Algorithm, Analysis};
pub use eval::Stream;
pub use program::{DirectiveKind, Numbers};
pub use report::draw;
pub use session::{
    Answer, Answers, Ending, Error, ErrorKind, Format, Goal, Listener, Message, Reply, Session,
    Validity, Value, Verdict, Verification,
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// What the binary's screens, its worker processes and the tests need beyond the API. It may change
/// in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::budget::Budget;
    pub use crate::check::{Judgement, Verdict};
    pub use crate::engines::{Options, Workers, serve_worker, verify};
    pub use crate::explain::*;
    pub use crate::logic::Number;
    pub use crate::memory::{WORKER_EXHAUSTED, on_exhaustion, resident_bytes};
    pub use crate::program::core::{Function, Model, Row};
    pub use crate::program::{Predicate, Program, replace_file};
    pub use crate::prove::{Basis, Decision, Property, Workspace};
    pub use crate::schedule::{LINT, OTHER_PROPERTIES};
    pub use crate::session::Internals;
    pub use crate::syntax::prolog::{Term, is_complete};
    pub use crate::syntax::{Diagnostic, Source, Sources, nearest};

    pub mod report {
        pub use crate::report::*;
    }
}
