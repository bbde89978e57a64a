//! A line of live progress on standard error, for work that lasts over a second on a terminal.
//!
//! It has no thread of its own: the watchdog calls [`tick`].

use std::io::{self, IsTerminal};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::memory::resident_bytes;

const PATIENCE: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(100);

struct Activity {
    label: String,
    started: Instant,
    next_frame: Instant,
    /// How long the screen must have been still before the line comes back.
    patience: Duration,
    line: Option<ProgressBar>,
}

static CURRENT: Mutex<Option<Activity>> = Mutex::new(None);

/// Progress is shown for as long as this lives.
#[must_use]
pub struct Progress(());

impl Progress {
    /// `label` says what is going on: "Verifying". It must be fit to show.
    pub fn start(label: &str) -> Progress {
        Progress::with_patience(label, PATIENCE)
    }

    /// For work that prints as it goes: once the line has appeared, it stays below the output.
    pub fn start_lasting() -> Progress {
        Progress::with_patience("", Duration::ZERO)
    }

    fn with_patience(label: &str, patience: Duration) -> Progress {
        if io::stderr().is_terminal() && !is_dumb() {
            let started = Instant::now();
            *current() = Some(Activity {
                label: label.into(),
                started,
                next_frame: started + PATIENCE,
                patience,
                line: None,
            });
        }
        Progress(())
    }

    pub fn relabel(&self, label: &str) {
        if let Some(activity) = &mut *current() {
            activity.label = label.into();
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        clear();
    }
}

pub fn clear() {
    if let Some(line) = current().take().and_then(|activity| activity.line) {
        line.finish_and_clear();
    }
}

/// Takes the line off the screen, and keeps it off while `work` writes or waits for a key.
pub fn aside<T>(work: impl FnOnce() -> T) -> T {
    let mut paused = current().take();
    if let Some(line) = paused.as_mut().and_then(|activity| activity.line.take()) {
        line.finish_and_clear();
    }
    let result = work();
    if let Some(mut activity) = paused {
        activity.next_frame = (Instant::now() + activity.patience).max(activity.started + PATIENCE);
        *current() = Some(activity);
    }
    result
}

pub fn tick() {
    let mut current = current();
    let now = Instant::now();
    let Some(activity) = current.as_mut().filter(|a| now >= a.next_frame) else {
        return;
    };
    activity.next_frame = now + FRAME;
    let line = activity.line.get_or_insert_with(|| {
        let style = ProgressStyle::with_template("{spinner} {wide_msg}");
        ProgressBar::new_spinner().with_style(style.expect("the template is well formed"))
    });
    let seconds = activity.started.elapsed().as_secs_f64();
    let megabytes = resident_bytes().unwrap_or(0) >> 20;
    line.set_message(format!(
        "{}: {seconds:.1} s, {megabytes} MB. Ctrl-C stops.",
        activity.label
    ));
    line.tick();
}

fn current() -> MutexGuard<'static, Option<Activity>> {
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the terminal says that it understands no escape codes.
pub fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name == "dumb")
}
