//! Makes the limits absolute.
//!
//! Work normally notices the end of its budget and stops by itself, with the best result so far.
//! It cannot while it is inside a native library or one huge multiplication. So a second thread
//! waits a moment longer, says the command's last words for it, and ends the process.

use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

use hornfels::Stop;
use hornfels::internal::{Budget, resident_bytes};

use crate::status::Status;
use crate::{console, progress};

const PERIOD: Duration = Duration::from_millis(15);
/// How long work may take to stop by itself.
const GRACE: Duration = Duration::from_millis(80);

struct Watch {
    deadline: Option<Instant>,
    memory: Option<u64>,
    /// When the memory limit was first seen to be passed.
    over_since: Option<Instant>,
    last_words: Box<dyn FnOnce(Stop) -> Status + Send>,
}

static WATCH: Mutex<Option<Watch>> = Mutex::new(None);

/// Ends the process, with a message and status 3, if it outlives `budget`.
pub fn enforce(budget: &Budget) {
    enforce_with(budget, |stop| {
        console::error(stop);
        Status::Unknown
    });
}

/// Ends the process, after `last_words`, if it outlives `budget`. Replaces any earlier watch.
pub fn enforce_with(budget: &Budget, last_words: impl FnOnce(Stop) -> Status + Send + 'static) {
    let deadline = budget.remaining().map(|time| time + GRACE);
    *watch() = Some(Watch {
        deadline: deadline.and_then(|time| Instant::now().checked_add(time)),
        memory: budget.memory(),
        over_since: None,
        last_words: Box::new(last_words),
    });
    start();
}

/// Ends the watch. If it has fired already, this waits for the end of the process, so a command
/// that calls it before printing its result never prints two.
pub fn release() {
    *watch() = None;
}

/// Starts the thread, which also draws progress and passes on waiting output.
pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let patrol = || {
            loop {
                std::thread::sleep(PERIOD);
                end_if_overdue();
                console::flush_if_ready();
                progress::tick();
            }
        };
        // Where no thread can be had, the budget itself still stops the work.
        let _ = std::thread::Builder::new().spawn(patrol);
    });
}

fn end_if_overdue() {
    let mut watch = watch();
    let Some(stop) = watch.as_mut().and_then(Watch::overdue) else {
        return;
    };
    exit_soon();
    let status = watch.take().map(|watch| (watch.last_words)(stop));
    console::exit(status.unwrap_or(Status::Unknown) as i32)
}

impl Watch {
    fn overdue(&mut self) -> Option<Stop> {
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Some(Stop::Timeout);
        }
        let (limit, used) = (self.memory?, resident_bytes()?);
        if used <= limit {
            self.over_since = None;
            return None;
        }
        let since = *self.over_since.get_or_insert(now);
        (used - limit > limit / 8 || now >= since + GRACE).then_some(Stop::Memory)
    }
}

/// The last words may block on a reader that has stopped reading. The process ends all the same.
fn exit_soon() {
    let _ = std::thread::Builder::new().spawn(|| {
        std::thread::sleep(Duration::from_millis(50));
        console::exit_unflushed(Status::Unknown as i32)
    });
}

fn watch() -> MutexGuard<'static, Option<Watch>> {
    WATCH.lock().unwrap_or_else(PoisonError::into_inner)
}
