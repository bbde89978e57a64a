//! What a verification is asked, and what it answers.

use std::ffi::OsString;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::check::Verdict;

/// The algorithm that looks for a verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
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
}

impl Algorithm {
    /// The name that `--engine` takes.
    pub fn name(self) -> &'static str {
        match self {
            Algorithm::Auto => "auto",
            Algorithm::Rahit => "rahit",
            Algorithm::Rahft => "rahft",
            Algorithm::Pdr => "pdr",
            Algorithm::Bmc => "bmc",
        }
    }
}

/// How much the analysis under `rahit` and `rahft` does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Analysis {
    /// From the facts and from the goal, with thresholds, delay, narrowing and congruences.
    #[default]
    Full,
    /// Polyhedra from the facts with the standard widening, and no more.
    Plain,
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
    pub jobs: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outcome {
    pub verdict: Verdict,
    /// The engine that found the verdict; without one, the engine that was asked.
    pub engine: Algorithm,
    pub refinements: usize,
}
