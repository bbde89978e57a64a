//! `hornfels convert`.

use clap::{Args, ValueEnum};
use hornfels::Format;

use super::subject::{Subject, print};
use crate::console;
use crate::status::Status;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    subject: Subject,

    /// The format to print [default: the one that the file is not in]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Target>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Target {
    /// SMT-LIB, in the CHC-COMP format
    Smt2,
    /// Prolog
    Pl,
}

pub fn run(arguments: &Arguments) -> Status {
    arguments.subject.with_session(|session| {
        let text = session.convert(match (arguments.to, session.format()) {
            (Some(Target::Smt2), _) | (None, Format::Prolog) => Format::SmtLib,
            _ => Format::Prolog,
        })?;
        console::messages(&session.take_warnings());
        print(&text);
        Ok(Status::Yes)
    })
}
