//! `hornfels verify`.

mod batch;
mod details;
mod record;

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use details::Details;
use hornfels::{Error, ErrorKind, Numbers, Session, Verdict};
use record::Record;
use serde::{Deserialize, Serialize};

use crate::limits::{Bounds, Limits};
use crate::pictures::Study;
use crate::progress::Progress;
use crate::solving::{NUMBERS, Solving, one_of};
use crate::status::Status;
use crate::{console, watchdog};

#[derive(Args)]
pub struct Arguments {
    /// Prolog or SMT-LIB files, each verified on its own; `-` is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    request: Request,

    /// Also write the source, the invariants and the derivation as one web page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// The request of the batch that this process verifies one file of
    #[arg(long, hide = true, value_parser = batch::parse_request)]
    batch: Option<Request>,
}

/// What is asked of each file.
#[derive(Args, Clone, Serialize, Deserialize)]
struct Request {
    /// Check `false :- BODY` in place of the file's own properties
    #[arg(short, long, value_name = "BODY", allow_hyphen_values = true)]
    goal: Option<String>,

    #[command(flatten)]
    solving: Solving,

    #[command(flatten)]
    limits: Limits,

    /// What variables range over [default: as the file suggests]
    #[arg(long, value_parser = one_of(NUMBERS, Numbers::name))]
    numbers: Option<Numbers>,

    /// Print the invariant or the counterexample, as `hornfels check` reads it
    #[arg(long)]
    witness: bool,

    /// Exit with 2 where `safe` comes with a warning
    #[arg(long)]
    deny_warnings: bool,

    /// Print one JSON object for each file
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Status {
    let report = arguments.report.as_deref();
    match (&arguments.files[..], &arguments.batch) {
        ([file], Some(request)) => one(file, request, None, Layout::Line),
        ([file], None) => one(file, &arguments.request, report, Layout::Full),
        _ if report.is_some() => {
            console::error("--report describes one file, but several were given");
            Status::BadInput
        }
        (files, _) => batch::run(files, &arguments.request),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Full,
    /// `FILE: verdict`, as one of a batch.
    Line,
}

fn one(file: &Path, request: &Request, report: Option<&Path>, layout: Layout) -> Status {
    // The process is about to end, and freeing a large program takes time.
    let session = &mut *std::mem::ManuallyDrop::new(Session::new());
    let record = Record::new(file, request, layout, Instant::now());
    let (bounds, if_stuck) = (request.limits.impose(session), record.clone());
    watchdog::enforce_with(bounds, move |stop| if_stuck.stopped(&stop));
    let _progress = Progress::start("Verifying");
    tracing::info!(?file, "verifying");
    session.set_numbers(request.numbers);
    request.solving.configure(session);
    let result =
        (session.load_file(file)).and_then(|()| decide(session, request, report, &record, bounds));
    watchdog::release();
    result.unwrap_or_else(|error| match error.kind() {
        ErrorKind::Stopped(stop) => record.stopped(stop),
        _ => record.refused(&error),
    })
}

fn decide(
    session: &mut Session,
    request: &Request,
    report: Option<&Path>,
    record: &Record,
    bounds: Bounds,
) -> Result<Status, Error> {
    let on_loading = session.take_warnings();
    console::messages(&on_loading);
    // If they cannot be applied, the verdict says so.
    let _ = session.apply_directives();
    let mut study = Study::default();
    let found = match (report, request.goal.as_deref()) {
        (Some(_), body) => details::explained(session, &mut study, body)?,
        (None, Some(body)) => session.verify_never(body)?,
        (None, None) => session.verify()?,
    };
    let mut details = Details::of(&found);
    let is_warned = !on_loading.is_empty() || details.has_warnings();
    let mut status = match found.verdict() {
        Verdict::Safe if request.deny_warnings && is_warned => Status::BadInput,
        Verdict::Safe => Status::Yes,
        Verdict::Unsafe => Status::No,
        Verdict::Unknown => Status::Unknown,
    };

    // The verdict stands from here on, whatever becomes of the details.
    let (if_stuck, bare, text) = (record.clone(), found.clone(), details.text.clone());
    let wants_more = request.witness || report.is_some();
    watchdog::enforce_with(bounds, move |stop| {
        if_stuck.finish(&bare, &text, None);
        if wants_more { cut_short(&stop) } else { status }
    });
    record.announce(&found);
    if details.warn(session) && request.deny_warnings {
        status = Status::BadInput;
    }
    let mut witness = None;
    match request.witness.then(|| found.witness(session)) {
        Some(Ok(text)) => witness = text,
        Some(Err(error)) => status = cut_short(&error),
        None => {}
    }
    if record.has_room() && request.goal.is_none() {
        details.add_each_property(session, record.elapsed());
    }
    if record.has_room() && !request.witness {
        details.add_trace(session);
    }
    if let Some(Err(error)) = report.map(|path| study.write_report(path, session)) {
        console::error(error);
        status = Status::BadInput;
    }
    watchdog::release();
    record.finish(&found, &details.text, witness.as_deref());
    Ok(status)
}

fn cut_short(stop: &dyn std::fmt::Display) -> Status {
    console::error(format!(
        "the verdict stands, but its evidence was not written: {stop}"
    ));
    Status::Unknown
}
