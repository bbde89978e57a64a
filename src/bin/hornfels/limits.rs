//! The `--timeout` and `--memory` flags.

use std::time::{Duration, Instant};

use clap::Args;
use hornfels::Session;
use serde::{Deserialize, Serialize};

use crate::memory;

#[derive(Args, Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Limits {
    /// Give up after this long, with status 3 (0 means never)
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,

    /// Give up past this much memory, with status 3 [default: 3/4 of the machine's, or half of `ulimit -v`]
    #[arg(long, value_name = "MB", value_parser = parse_megabytes)]
    pub memory: Option<u64>,
}

/// The limits of a command that has started.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub deadline: Option<Instant>,
    pub memory: u64,
}

impl Limits {
    /// Limits all that a session does from now on, together.
    pub fn impose(&self, session: &mut Session) -> Bounds {
        let deadline = self
            .time()
            .and_then(|time| Instant::now().checked_add(time));
        let memory = self.memory_bytes();
        session.set_deadline(deadline);
        session.set_memory_limit(Some(memory));
        Bounds { deadline, memory }
    }

    pub fn time(&self) -> Option<Duration> {
        self.timeout.filter(|time| !time.is_zero())
    }

    pub fn memory_bytes(&self) -> u64 {
        match self.memory {
            Some(megabytes) => megabytes.saturating_mul(1 << 20),
            None => memory::default_limit(),
        }
    }
}

pub fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected a number of seconds, such as 10 or 0.5".into())
}

pub fn parse_megabytes(text: &str) -> Result<u64, String> {
    let megabytes = text.parse().ok().filter(|&megabytes| megabytes > 0);
    megabytes.ok_or_else(|| "expected a whole number of megabytes, such as 2000".into())
}
