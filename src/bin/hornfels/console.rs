//! Standard output, for results, and standard error, for everything else.
//!
//! Writing never returns an error to its caller. A closed pipe ends the program quietly, as it
//! does `cat`; any other failure, such as a full disk, ends it with a message.

use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use clap::ColorChoice;
pub use hornfels::internal::nearest;
use hornfels::internal::report::{self, Canvas, Manner};
pub use hornfels::internal::report::{Style, Text, grouped, printable, verdict_style};
use hornfels::internal::{Diagnostic, Sources};
use hornfels::{Error, ErrorKind, Message};

use crate::progress;
use crate::status::{self, Status};

const BUFFER_BYTES: usize = 64 * 1024;
const USUAL_COLUMNS: usize = 80;
/// No drawing is made for a narrower terminal.
const FEWEST_COLUMNS: usize = 40;
pub const ALL_WARNINGS: &str = "--all-warnings";

static PENDING: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static HAS_SPOKEN: AtomicBool = AtomicBool::new(false);
pub static SHOWS_ALL_WARNINGS: AtomicBool = AtomicBool::new(false);
static COLOUR: OnceLock<ColorChoice> = OnceLock::new();
static TO_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());

/// Writes to standard output. On a terminal, control characters are made visible.
pub fn write(bytes: &[u8]) {
    if *TO_TERMINAL {
        send(printable(&String::from_utf8_lossy(bytes)).as_bytes());
    } else {
        send(bytes);
    }
}

/// Writes `text` and a line end to standard output.
pub fn print_line(text: impl std::fmt::Display) {
    write(format!("{text}\n").as_bytes());
}

/// Writes styled text to standard output. If its width is known, lines are wrapped to fit.
pub fn show(text: &Text) {
    match columns_of(io::stdout()) {
        Some(columns) => show_unwrapped(&text.clone().wrapped(columns)),
        None => show_unwrapped(text),
    }
}

/// For lines that a program may be reading.
pub fn show_unwrapped(text: &Text) {
    send(text.for_terminal(colours_output()).as_bytes());
}

/// The width that drawings on standard output are made for.
pub fn columns() -> usize {
    columns_of(io::stdout()).unwrap_or(USUAL_COLUMNS)
}

pub fn canvas(sources: &Sources) -> Canvas<'_> {
    Canvas {
        sources,
        columns: columns(),
    }
}

/// A terminal's own width, as it is now, or else that in `COLUMNS`.
fn columns_of(stream: impl AsFd) -> Option<usize> {
    let own = terminal_size::terminal_size_of(stream).map(|(width, _)| usize::from(width.0));
    let columns = own.or_else(|| {
        std::env::var("COLUMNS")
            .ok()?
            .parse::<u16>()
            .ok()
            .map(usize::from)
    });
    columns
        .filter(|&columns| columns > 0)
        .map(|columns| columns.max(FEWEST_COLUMNS))
}

/// The width of standard error, if it is known.
pub fn error_columns() -> Option<usize> {
    columns_of(io::stderr())
}

fn manner() -> Manner {
    Manner {
        colour: colours_errors(),
        columns: error_columns(),
        shows_all_warnings: SHOWS_ALL_WARNINGS.load(Ordering::Relaxed),
        flag: Some(ALL_WARNINGS),
    }
}

/// Draws errors and warnings on standard error.
pub fn diagnostics(sources: &Sources, diagnostics: &[Diagnostic]) {
    send_to_errors(report::diagnostics(sources, diagnostics, manner()).as_bytes());
}

pub fn messages(messages: &[Message]) {
    send_to_errors(report::messages_in(messages, manner()).as_bytes());
}

/// Draws an error, and gives the status that it stands for.
pub fn failure(error: &Error) -> Status {
    messages(error.messages());
    match error.kind() {
        ErrorKind::Stopped(_) | ErrorKind::Unsupported => Status::Unknown,
        _ => Status::BadInput,
    }
}

pub fn error_with_help(message: impl Into<String>, help: impl Into<String>) {
    diagnostics(
        &Sources::default(),
        &[Diagnostic::error(message).with_help(help)],
    );
}

pub fn warning_with_help(message: &str, help: &str) {
    diagnostics(
        &Sources::default(),
        &[Diagnostic::warning(message).with_help(help)],
    );
}

/// Reports an error that is in no file.
pub fn error(message: impl std::fmt::Display) {
    let mut text = Text::default();
    text.line()
        .add(Style::Bad, "Error:")
        .plain(format!(" {message}"));
    let text = text.wrapped(error_columns().unwrap_or(usize::MAX));
    send_to_errors(text.for_terminal(colours_errors()).as_bytes());
}

/// Writes bytes that are already fit to show to standard output.
pub fn send(bytes: &[u8]) {
    HAS_SPOKEN.store(true, Ordering::Relaxed);
    let mut pending = pending();
    pending.extend_from_slice(bytes);
    if pending.len() >= BUFFER_BYTES || (*TO_TERMINAL && bytes.contains(&b'\n')) {
        drain(&mut pending, usize::MAX);
    }
}

/// Writes bytes that are already fit to show to standard error, after the results so far.
pub fn send_to_errors(bytes: &[u8]) {
    if !bytes.is_empty() {
        HAS_SPOKEN.store(true, Ordering::Relaxed);
        flush();
        // There is nowhere left to report that standard error failed.
        let _ = progress::aside(|| io::stderr().write_all(bytes));
    }
}

/// Writes an empty line, if anything has been written since the last time.
pub fn end_paragraph() {
    if HAS_SPOKEN.load(Ordering::Relaxed) {
        send(b"\n");
        HAS_SPOKEN.store(false, Ordering::Relaxed);
    }
}

pub fn flush() {
    drain(&mut pending(), usize::MAX);
}

/// Passes on as much waiting output as can be written without blocking, so that a reader sees
/// the answers so far while the next one is being looked for.
pub fn flush_if_ready() {
    let Ok(mut pending) = PENDING.try_lock() else {
        return;
    };
    let mut output = libc::pollfd {
        fd: libc::STDOUT_FILENO,
        events: libc::POLLOUT,
        revents: 0,
    };
    // SAFETY: `output` is one valid `pollfd` for the length of the call.
    while !pending.is_empty() && unsafe { libc::poll(&mut output, 1, 0) } == 1 {
        drain(&mut pending, libc::PIPE_BUF);
    }
}

/// Ends the program at once. Dropping a large program piece by piece would only cost time.
pub fn exit(code: i32) -> ! {
    flush();
    progress::clear();
    status::exit(code)
}

fn pending() -> MutexGuard<'static, Vec<u8>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn drain(pending: &mut Vec<u8>, at_most: usize) {
    let length = pending.len().min(at_most);
    if length == 0 {
        return;
    }
    let attempt = || {
        let mut out = io::stdout().lock();
        out.write_all(&pending[..length])?;
        out.flush()
    };
    let written = if *TO_TERMINAL {
        progress::aside(attempt)
    } else {
        attempt()
    };
    match written {
        Ok(()) => drop(pending.drain(..length)),
        Err(error) => give_up(&error),
    }
}

fn give_up(error: &io::Error) -> ! {
    progress::clear();
    if error.kind() == io::ErrorKind::BrokenPipe {
        // SAFETY: both calls are given a valid signal, and the default action needs no handler.
        unsafe {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
            libc::raise(libc::SIGPIPE);
        }
    } else {
        let _ = writeln!(io::stderr(), "Error: cannot write the output: {error}");
    }
    status::exit(Status::BadInput as i32)
}

/// Settles when to use colour. The first choice stands.
pub fn choose_colour(choice: ColorChoice) {
    COLOUR.get_or_init(|| choice);
}

pub fn colours_output() -> bool {
    colours(*TO_TERMINAL)
}

pub fn colours_errors() -> bool {
    colours(io::stderr().is_terminal())
}

fn colours(is_terminal: bool) -> bool {
    match COLOUR.get().copied().unwrap_or_default() {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => {
            is_terminal
                && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty())
                && !progress::is_dumb()
        }
    }
}
