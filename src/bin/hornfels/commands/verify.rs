//! `hornfels verify`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use hornfels::internal::{Refusal, Script, Sources, Verdict, read_smtlib, verify};

use crate::limits::Limits;
use crate::solving::Solving;
use crate::status::Status;
use crate::{console, watchdog};

#[derive(Args)]
pub struct Arguments {
    /// An SMT-LIB file
    file: PathBuf,

    #[command(flatten)]
    solving: Solving,

    #[command(flatten)]
    limits: Limits,

    /// Print a JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Status {
    let started = Instant::now();
    let budget = arguments.limits.budget();
    watchdog::enforce(&budget);
    let mut sources = Sources::default();
    let mut lower = || {
        let id = sources.add_file(&arguments.file)?;
        Script::lower(&read_smtlib(sources[id].text(), id)?, &budget)?.main_problem()
    };
    let problem = match lower() {
        Ok(problem) => problem,
        Err(Refusal::Invalid(errors)) => {
            console::diagnostics(&sources, &errors);
            return Status::BadInput;
        }
        Err(refusal) => {
            console::print_line(format!("unknown\n{refusal:?}"));
            return Status::Unknown;
        }
    };
    let outcome = verify(&problem.system, &arguments.solving.options(), &budget);
    watchdog::release();
    let (word, neutral, status, reason) = match &outcome.verdict {
        Verdict::Safe(_) => ("sat", "safe", Status::Yes, None),
        Verdict::Unsafe(_) => ("unsat", "unsafe", Status::No, None),
        Verdict::Unknown(why) => ("unknown", "unknown", Status::Unknown, Some(why.to_string())),
    };
    let (engine, refinements) = (outcome.engine.name(), outcome.refinements);
    if arguments.json {
        console::print_line(serde_json::json!({
            "file": arguments.file, "verdict": neutral, "engine": engine, "reason": reason,
            "refinements": refinements, "seconds": started.elapsed().as_secs_f64(),
        }));
    } else {
        let reason = reason.unwrap_or_default();
        console::print_line(format!(
            "{word}\n; {engine}, {refinements} refinements {reason}"
        ));
    }
    status
}
