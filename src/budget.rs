//! One budget of time, memory and cancellation, passed down to everything that can run long.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::memory::resident_bytes;

/// Why work ended before it was finished.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
#[deny(missing_docs)]
pub enum Stop {
    /// The deadline passed.
    #[error("the time limit was reached")]
    Timeout,
    /// The process grew past its memory limit.
    #[error("the memory limit was reached")]
    Memory,
    /// [`Canceller::cancel`] was called.
    #[error("the work was interrupted")]
    Cancelled,
    /// A method or a native library could not go on.
    #[error("{0}")]
    Failed(String),
}

/// Stops the work of the budgets that share it, from any thread or from a signal handler.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<AtomicBool>);

#[deny(missing_docs)]
impl Canceller {
    /// Asks the current work to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Withdraws the request, so that new work can run.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether a stop has been asked for.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The limits of one piece of work. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// As [`now`] reads.
    deadline: Option<Duration>,
    memory: Option<Arc<MemoryLimit>>,
    canceller: Canceller,
}

impl Budget {
    /// This budget, ending after `time` at the latest.
    pub fn within(&self, time: Duration) -> Budget {
        let ends = [self.deadline, now().checked_add(time)];
        Budget {
            deadline: ends.into_iter().flatten().min(),
            ..self.clone()
        }
    }

    /// This budget, ending when the process holds more than `bytes`.
    pub fn with_memory(self, bytes: u64) -> Budget {
        let limit = MemoryLimit {
            bytes,
            start: now(),
            next_reading: AtomicU64::new(MemoryLimit::PERIOD_MS),
        };
        Budget {
            memory: Some(Arc::new(limit)),
            ..self
        }
    }

    pub fn with_canceller(self, canceller: Canceller) -> Budget {
        Budget { canceller, ..self }
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|end| end.saturating_sub(now()))
    }

    /// One of `parts` equal parts of the time that is left.
    pub fn share(&self, parts: usize) -> Duration {
        self.remaining()
            .map_or(Duration::MAX, |left| left / parts as u32)
    }

    pub fn memory(&self) -> Option<u64> {
        self.memory.as_ref().map(|limit| limit.bytes)
    }

    /// Costs a clock reading, so the tightest loops call it only now and then.
    pub fn check(&self) -> Result<(), Stop> {
        if self.canceller.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        let now = now();
        if self.deadline.is_some_and(|end| now >= end) {
            return Err(Stop::Timeout);
        }
        match &self.memory {
            Some(limit) if limit.is_passed(now) => Err(Stop::Memory),
            _ => Ok(()),
        }
    }

    /// Runs optional `work` for at most `time`. Its failure is `None`; only the end of this
    /// budget is an error.
    pub fn attempt<T>(
        &self,
        time: Duration,
        work: impl FnOnce(&Budget) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        match work(&self.within(time)) {
            Ok(result) => Ok(Some(result)),
            Err(Stop::Timeout | Stop::Failed(_)) => self.check().map(|()| None),
            Err(stop) => Err(stop),
        }
    }
}

#[derive(Debug)]
struct MemoryLimit {
    bytes: u64,
    start: Duration,
    /// Milliseconds after `start`. It stays put once the limit is passed, so every caller sees it.
    next_reading: AtomicU64,
}

impl MemoryLimit {
    const PERIOD_MS: u64 = 10;

    fn is_passed(&self, now: Duration) -> bool {
        let elapsed = now.saturating_sub(self.start).as_millis() as u64;
        if elapsed < self.next_reading.load(Ordering::Relaxed) {
            return false;
        }
        let passed = resident_bytes().is_some_and(|used| used > self.bytes);
        if !passed {
            self.next_reading
                .store(elapsed + Self::PERIOD_MS, Ordering::Relaxed);
        }
        passed
    }
}

/// Microseconds of running time, once [`count_only_running_time`] has started to count them.
static RUNNING_TIME: AtomicU64 = AtomicU64::new(0);

/// The clock that budgets go by.
pub fn now() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    match RUNNING_TIME.load(Ordering::Relaxed) {
        0 => START.elapsed(),
        microseconds => Duration::from_micros(microseconds),
    }
}

/// Makes the clock stand still while the process is suspended, as workers are between their turns.
pub fn count_only_running_time() {
    const TICK: Duration = Duration::from_millis(2);
    RUNNING_TIME.store(1, Ordering::Relaxed);
    std::thread::spawn(|| {
        loop {
            let before = Instant::now();
            std::thread::sleep(TICK);
            let passed = before.elapsed().min(2 * TICK);
            RUNNING_TIME.fetch_add(passed.as_micros() as u64, Ordering::Relaxed);
        }
    });
}
