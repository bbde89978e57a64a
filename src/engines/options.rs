//! How a verdict is to be looked for.

use std::ffi::OsString;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// The algorithm that looks for a verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum Algorithm {
    /// The cheap steps first, and then all the other engines in a race.
    #[default]
    Auto,
    /// Polyhedral analysis, refined by interpolant tree automata.
    Rahit,
    /// Polyhedral analysis, refined by removing one trace a round.
    Rahft,
    /// Property-directed reachability.
    Pdr,
    /// Unrolling, k-induction and loop acceleration.
    Bmc,
    /// Interpolant tree automata alone: trace abstraction refinement.
    Tar,
}

#[deny(missing_docs)]
impl Algorithm {
    /// The name that `--engine` takes.
    pub fn name(self) -> &'static str {
        match self {
            Algorithm::Auto => "auto",
            Algorithm::Rahit => "rahit",
            Algorithm::Rahft => "rahft",
            Algorithm::Pdr => "pdr",
            Algorithm::Bmc => "bmc",
            Algorithm::Tar => "tar",
        }
    }
}

/// How much the analysis under `rahit` and `rahft` does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum Analysis {
    /// From the facts and from the goal, with thresholds, delay, narrowing and congruences.
    #[default]
    Full,
    /// Polyhedra from the facts with the standard widening, and no more.
    Plain,
}

#[deny(missing_docs)]
impl Analysis {
    /// The name that `--analysis` takes.
    pub fn name(self) -> &'static str {
        match self {
            Analysis::Full => "full",
            Analysis::Plain => "plain",
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub engine: Algorithm,
    pub analysis: Analysis,
    /// Without workers, `auto` gives its engines turns in this thread.
    pub workers: Option<Workers>,
}

/// How to start a process that calls `serve_worker`, and how many may run at once.
#[derive(Clone, Debug)]
pub struct Workers {
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    /// `None` for as many as there are cores.
    pub jobs: Option<usize>,
}
