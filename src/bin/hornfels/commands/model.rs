//! `hornfels model`.

use clap::Args;

use super::subject::{Subject, print};
use crate::progress::Progress;
use crate::status::Status;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,

    /// Only this predicate
    #[arg(value_name = "PRED/N")]
    predicate: Option<String>,
}

pub fn run(arguments: &Arguments) -> Status {
    arguments.subject.with_session(|session| {
        let progress = Progress::start("Analysing");
        let text = session.model(arguments.predicate.as_deref())?;
        drop(progress);
        print(&text);
        Ok(Status::Yes)
    })
}
