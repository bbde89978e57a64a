//! `hornfels convert`.

use clap::{Args, ValueEnum};

use super::subject::{Subject, print};
use crate::console;
use crate::status::Status;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,

    /// The format to print [default: the one that the file is not in]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    /// SMT-LIB, in the CHC-COMP format
    Smt2,
    /// Prolog
    Pl,
}

pub fn run(arguments: &Arguments) -> Status {
    arguments.subject.with_session(|session, budget| {
        let own = if session.has_script() {
            Format::Smt2
        } else {
            Format::Pl
        };
        if arguments.to == Some(own) {
            print(&session.text());
            return Ok(Status::Yes);
        }
        let (text, warnings) = session.converted(budget)?;
        console::diagnostics(session.sources(), &warnings);
        print(&text);
        Ok(Status::Yes)
    })
}
