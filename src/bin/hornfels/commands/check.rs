//! `hornfels check`.

use std::path::PathBuf;

use clap::Args;
use hornfels::internal::Source;
use hornfels::internal::verifying::{Judgement, Property};

use super::subject::{Subject, print};
use crate::console;
use crate::progress::Progress;
use crate::status::Status;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,

    /// The output of `verify --witness`, or another solver's model; `-` is standard input
    witness: PathBuf,

    /// The witness is for `false :- BODY`, in place of the file's own
    #[arg(short, long, value_name = "BODY")]
    goal: Option<String>,
}

/// Succeeds for a valid witness, whichever verdict that supports.
pub fn run(arguments: &Arguments) -> Status {
    arguments.subject.with_session(|session, budget| {
        let property = arguments.goal.clone().map_or(Property::All, Property::Body);
        let progress = Progress::start("Checking");
        let judgement = session.check(&property, Source::read(&arguments.witness)?, budget)?;
        drop(progress);
        let [safe, broken] = if session.has_script() {
            ["sat", "unsat"]
        } else {
            ["safe", "unsafe"]
        };
        let (text, status, reason) = match judgement {
            Judgement::ProvesSafe => (
                format!("valid\nThe witness shows that the verdict is {safe}."),
                Status::Yes,
                None,
            ),
            Judgement::ProvesUnsafe => (
                format!("valid\nThe witness shows that the verdict is {broken}."),
                Status::Yes,
                None,
            ),
            Judgement::Rejected(reason) => ("invalid".into(), Status::No, Some(reason)),
            Judgement::Undecided(reason) => ("unknown".into(), Status::Unknown, Some(reason)),
        };
        print(&text);
        console::diagnostics(session.sources(), reason.as_slice());
        Ok(status)
    })
}
