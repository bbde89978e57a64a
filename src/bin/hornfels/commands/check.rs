//! `hornfels check`.

use std::path::PathBuf;

use clap::Args;
use hornfels::Validity;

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
    arguments.subject.with_session(|session| {
        let progress = Progress::start("Checking");
        let validity = session.check_file(&arguments.witness, arguments.goal.as_deref())?;
        drop(progress);
        let (text, status, reason) = match validity {
            Validity::Valid(verdict) => {
                let word = verdict.word(session.format());
                (
                    format!("valid\nThe witness shows that the verdict is {word}."),
                    Status::Yes,
                    None,
                )
            }
            Validity::Invalid(reason) => ("invalid".into(), Status::No, Some(reason)),
            Validity::Unknown(reason) => ("unknown".into(), Status::Unknown, Some(reason)),
        };
        print(&text);
        console::messages(reason.as_slice());
        Ok(status)
    })
}
