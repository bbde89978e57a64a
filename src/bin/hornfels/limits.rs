//! The `--timeout` and `--memory` flags, and the budget that they give.

use std::time::Duration;

use clap::Args;
use hornfels::internal::Budget;
use serde::{Deserialize, Serialize};

#[derive(Args, Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Limits {
    /// Give up after this long, with status 3 (0 means never)
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,

    /// Give up past this much memory, with status 3 [default: 3/4 of the machine's]
    #[arg(long, value_name = "MB", value_parser = parse_megabytes)]
    pub memory: Option<u64>,
}

impl Limits {
    /// A budget whose time starts now.
    pub fn budget(&self) -> Budget {
        let budget = Budget::default().with_memory(self.memory_bytes());
        match self.time() {
            Some(time) => budget.within(time),
            None => budget,
        }
    }

    pub fn time(&self) -> Option<Duration> {
        self.timeout.filter(|time| !time.is_zero())
    }

    pub fn memory_bytes(&self) -> u64 {
        match self.memory {
            Some(megabytes) => megabytes.saturating_mul(1 << 20),
            None => machine_bytes() / 4 * 3,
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

/// The machine's memory, or the container's if that is less.
fn machine_bytes() -> u64 {
    const CONTAINER_LIMITS: [&str; 2] = [
        "/sys/fs/cgroup/memory.max",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes",
    ];
    // SAFETY: `sysconf` only reads a setting, and gives -1 for one that it does not know.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE]
        .map(|name| u64::try_from(unsafe { libc::sysconf(name) }).unwrap_or(u64::MAX));
    let container = CONTAINER_LIMITS
        .into_iter()
        .find_map(|path| std::fs::read_to_string(path).ok())
        .and_then(|text| text.trim().parse().ok());
    pages
        .saturating_mul(size)
        .min(container.unwrap_or(u64::MAX))
}
