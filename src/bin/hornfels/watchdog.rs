//! Makes the limits absolute.
//!
//! Work normally notices the end of its budget and stops by itself, with the best result so far.
//! It cannot while it is inside a native library or one huge multiplication. So a second thread
//! waits a moment longer, says the command's last words for it, and ends the process.

use std::sync::atomic::Ordering;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use hornfels::Stop;

use crate::limits::Bounds;
use crate::status::{self, Status};
use crate::{console, memory, progress};

const PERIOD: Duration = Duration::from_millis(15);
/// How long work may take to stop by itself.
const GRACE: Duration = Duration::from_millis(80);

struct Watch {
    bounds: Bounds,
    /// When the memory limit was first seen to be passed.
    over_since: Option<Instant>,
    last_words: Box<dyn FnOnce(Stop) -> Status + Send>,
}

static WATCH: Mutex<Option<Watch>> = Mutex::new(None);

/// Ends the process, with a message and status 3, if it outlives `bounds`.
pub fn enforce(bounds: Bounds) {
    enforce_with(bounds, |stop| {
        console::error(stop);
        Status::Unknown
    });
}

/// Ends the process, after `last_words`, if it outlives `bounds`. Replaces any earlier watch.
pub fn enforce_with(bounds: Bounds, last_words: impl FnOnce(Stop) -> Status + Send + 'static) {
    *watch() = Some(Watch {
        bounds,
        over_since: None,
        last_words: Box::new(last_words),
    });
}

/// Ends the watch. If it has fired already, this waits for the end of the process, so a command
/// that calls it before printing its result never prints two.
pub fn release() {
    *watch() = None;
}

/// Starts the thread, which also draws progress and passes on waiting output.
pub fn start() {
    let patrol = || {
        loop {
            std::thread::sleep(PERIOD);
            end_if_overdue();
            console::flush_if_ready();
            progress::tick();
        }
    };
    // Where no thread can be had, the budget itself still stops the work.
    let thread = std::thread::Builder::new().spawn(patrol);
    memory::IS_WATCHED.store(thread.is_ok(), Ordering::Relaxed);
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
        if (self.bounds.deadline).is_some_and(|end| now.saturating_duration_since(end) >= GRACE) {
            return Some(Stop::Timeout);
        }
        if memory::is_exhausted() {
            return Some(Stop::Memory);
        }
        let (limit, used) = (self.bounds.memory, memory::resident_bytes()?);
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
        status::exit(Status::Unknown as i32)
    });
}

fn watch() -> MutexGuard<'static, Option<Watch>> {
    WATCH.lock().unwrap_or_else(PoisonError::into_inner)
}
