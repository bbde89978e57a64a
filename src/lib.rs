mod analysis;
mod automata;
mod budget;
mod check;
mod encode;
mod engines;
mod eval;
mod explain;
mod horn;
mod logic;
mod ppl;
mod program;
mod prove;
mod report;
mod schedule;
mod session;
mod smt;
mod syntax;
mod watchdog;

pub use budget::{Canceller, Stop};
pub use program::Numbers;
pub use session::verifying::{Verdict, Verification};
pub use session::{Answer, Answers, Error, ErrorKind, Message, Session, Value};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

/// What the `hornfels` binary needs beyond the embedding API. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::budget::{Budget, resident_bytes};
    pub use crate::check::Verdict;
    pub use crate::engines::{Algorithm, Analysis, Options, Workers, serve_worker, verify};
    pub use crate::logic::Number;
    pub use crate::program::core::{Function, Model, Row};
    pub use crate::program::replace_file;
    pub use crate::program::{Indicator, Predicate, Program};
    pub use crate::syntax::prolog::{Term, is_complete};
    pub use crate::syntax::{Diagnostic, Source, SourceId, Sources, Span, nearest};

    pub mod verifying {
        pub use crate::check::Judgement;
        pub use crate::encode::Refusal;
        pub use crate::engines::Options;
        pub use crate::prove::*;
    }

    pub mod running {
        pub use crate::eval::{Attempt, Explanation, ProofStep, Reason, Solution, Stream};
        pub use crate::logic::deeper;
        pub use crate::program::{Clause, Directive, DirectiveKind};
        pub use crate::session::running::*;
        pub use crate::syntax::prolog::{Kind, Name, Operators, Style, Writer, number_text};
    }

    pub mod explain {
        pub use crate::explain::*;
    }

    pub mod report {
        pub use crate::report::*;
    }
}
