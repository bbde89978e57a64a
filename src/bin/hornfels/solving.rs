//! The flags that say how to look for a verdict.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use hornfels::{Algorithm, Analysis, Numbers, Session};
use serde::{Deserialize, Serialize};

use crate::workers;

pub const ENGINES: [Algorithm; 6] = [
    Algorithm::Auto,
    Algorithm::Rahit,
    Algorithm::Rahft,
    Algorithm::Tar,
    Algorithm::Pdr,
    Algorithm::Bmc,
];
pub const ANALYSES: [Analysis; 2] = [Analysis::Full, Analysis::Plain];
pub const NUMBERS: [Numbers; 2] = [Numbers::Integer, Numbers::Rational];

#[derive(Args, Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Solving {
    /// The algorithm; `auto` races them all
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES, Algorithm::name))]
    pub engine: Algorithm,

    /// The analysis under `rahit` and `rahft`; `plain` is the paper's
    #[arg(long, default_value = "full", value_parser = one_of(ANALYSES, Analysis::name))]
    pub analysis: Analysis,

    /// How many cores the engines may race on [default: all]
    #[arg(short, long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub jobs: Option<u16>,
}

impl Solving {
    pub fn configure(&self, session: &mut Session) {
        session.set_engine(self.engine, self.analysis);
        session.set_threads(self.jobs.map_or(0, usize::from));
        workers::employ(session, self.jobs.map(usize::from));
    }

    pub fn jobs(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.jobs.map_or_else(cores, usize::from)
    }
}

/// A parser for a flag whose values are the names of `choices`.
pub fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [T; N],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(name)).try_map(move |given| {
        let found = choices.into_iter().find(|&choice| name(choice) == given);
        found.ok_or("no such value")
    })
}
