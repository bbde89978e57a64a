//! `hornfels verify`.

mod batch;
mod record;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use hornfels::internal::explain::{Counterexample, Inquiry, Scrutiny, dead_clauses};
use hornfels::internal::report::{self, Interface, Text};
use hornfels::internal::verifying::{Decision, Property};
use hornfels::internal::{Budget, Diagnostic, Verdict};
use hornfels::{ErrorKind, Numbers, Session, Stop};
use record::Record;
use serde::{Deserialize, Serialize};

use crate::limits::Limits;
use crate::progress::Progress;
use crate::solving::{NUMBERS, Solving, numbers_name, one_of};
use crate::status::Status;
use crate::{console, pictures, watchdog};

/// Once one property has failed, the others get at least this long to show their own results.
const AFTERTHOUGHT: Duration = Duration::from_secs(1);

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
    #[arg(long, value_parser = one_of(NUMBERS, numbers_name))]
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
    let started = Instant::now();
    let budget = request.limits.budget();
    let record = Record::new(file, request, layout, started);
    let if_stuck = record.clone();
    watchdog::enforce_with(&budget, move |stop| if_stuck.stopped(&stop));
    let _progress = Progress::start("Verifying");

    let mut session = Session::new();
    session.set_budget(budget.clone());
    session.set_numbers(request.numbers);
    let loaded = session.load_file(file);
    let warnings = session.take_diagnostics();
    console::diagnostics(session.sources(), &warnings);
    let result = match loaded {
        Ok(()) => decide(&mut session, request, report, &record, !warnings.is_empty()),
        Err(error) => match error.kind() {
            ErrorKind::Stopped(stop) => {
                watchdog::release();
                Ok(record.stopped(stop))
            }
            _ => Err(error.diagnostics().to_vec()),
        },
    };
    watchdog::release();
    // The process is about to end, and freeing a large program takes time.
    let session = std::mem::ManuallyDrop::new(session);
    result.unwrap_or_else(|errors| {
        console::diagnostics(session.sources(), &errors);
        record.refused(&errors, session.sources())
    })
}

fn decide(
    session: &mut Session,
    request: &Request,
    report: Option<&Path>,
    record: &Record,
    was_warned: bool,
) -> Result<Status, Vec<Diagnostic>> {
    let (budget, options) = (session.budget(), request.solving.options());
    let property = request.goal.clone().map_or(Property::All, Property::Body);
    // If they cannot be applied, the verdict says so.
    let _ = session.apply_directives(&budget);
    let mut inquiry = Inquiry::default();
    let decision = match report {
        Some(_) => inquiry
            .verify(session, property, &options)?
            .decision
            .clone(),
        None => session.decide(&property, &options, &budget)?,
    };
    let is_warned = was_warned || !decision.warnings.is_empty();
    let mut status = match decision.outcome.verdict {
        Verdict::Safe(_) if request.deny_warnings && is_warned => Status::BadInput,
        Verdict::Safe(_) => Status::Yes,
        Verdict::Unsafe(_) => Status::No,
        Verdict::Unknown(_) => Status::Unknown,
    };

    // The verdict stands from here on, whatever becomes of the details.
    let (if_stuck, bare) = (record.clone(), decision.clone());
    let wants_more = request.witness || report.is_some();
    watchdog::enforce_with(&budget, move |stop| {
        if_stuck.finish(&bare, &Details::of(&bare));
        if wants_more { cut_short(&stop) } else { status }
    });
    record.announce(&decision);
    console::diagnostics(session.sources(), &decision.warnings);
    if matches!(decision.outcome.verdict, Verdict::Safe(_)) && !session.has_script() {
        let mut warnings = dead_clauses(
            &decision.problem,
            session.sources(),
            Scrutiny::Glance,
            &budget,
        );
        warnings.retain(|new| decision.warnings.iter().all(|old| old.span() != new.span()));
        console::diagnostics(session.sources(), &warnings);
        if request.deny_warnings && !warnings.is_empty() {
            status = Status::BadInput;
        }
    }
    let mut details = Details::of(&decision);
    if request.witness {
        match decision.witness(&budget) {
            Ok(witness) => details.witness = witness,
            Err(stop) => status = cut_short(&stop),
        }
    }
    if record.has_room() {
        describe(session, request, &decision, record, &budget, &mut details);
    }
    if let Some(path) = report
        && let Err(error) = pictures::write_report(path, session, &inquiry, &options, None)
    {
        console::error(error);
        status = Status::BadInput;
    }
    watchdog::release();
    record.finish(&decision, &details);
    Ok(status)
}

/// What follows the verdict.
struct Details {
    text: Text,
    witness: Option<String>,
}

impl Details {
    fn of(decision: &Decision) -> Details {
        Details {
            text: report::grounds(decision, Interface::Shell),
            witness: None,
        }
    }
}

fn describe(
    session: &mut Session,
    request: &Request,
    decision: &Decision,
    record: &Record,
    budget: &Budget,
    details: &mut Details,
) {
    // The assertions of an SMT-LIB file are one property, however a tool happened to split it.
    if request.goal.is_none() && !session.has_script() && session.properties().len() > 1 {
        let budget = budget.within(AFTERTHOUGHT.max(record.elapsed()));
        let results = session.decide_each(decision, &request.solving.options(), &budget);
        details
            .text
            .append(report::properties(&results, false, session.sources()));
    }
    if let Some(example) = (!request.witness)
        .then(|| Counterexample::of(decision))
        .flatten()
    {
        details.text.gap();
        details
            .text
            .append(report::trace(&example, session.sources(), false));
    }
}

fn cut_short(stop: &Stop) -> Status {
    console::error(format!(
        "the verdict stands, but its evidence was not written: {stop}"
    ));
    Status::Unknown
}
