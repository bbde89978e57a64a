//! What `model`, `convert` and `check` share: one file, with only those goals run that change it.

use std::path::PathBuf;

use clap::Args;
use hornfels::{Error, Numbers, Session};

use crate::limits::Limits;
use crate::solving::{NUMBERS, one_of};
use crate::status::Status;
use crate::{console, watchdog};

#[derive(Args)]
pub struct Subject {
    /// A Prolog or SMT-LIB file; `-` is standard input
    pub file: PathBuf,

    /// What a Prolog file's variables range over [default: as the file says]
    #[arg(long, value_parser = one_of(NUMBERS, Numbers::name))]
    numbers: Option<Numbers>,

    #[command(flatten)]
    limits: Limits,
}

impl Subject {
    /// Loads the file and does `work` on it, within the limits. Reports whatever goes wrong.
    pub fn with_session(&self, work: impl FnOnce(&mut Session) -> Result<Status, Error>) -> Status {
        let mut session = Session::new();
        watchdog::enforce(self.limits.impose(&mut session));
        session.set_numbers(self.numbers);
        let result = session.load_file(&self.file).and_then(|()| {
            console::messages(&session.take_warnings());
            work(&mut session)
        });
        watchdog::release();
        result.unwrap_or_else(|error| console::failure(&error))
    }
}

/// Prints a result that ends its own lines. From here on no limit cuts it short.
pub fn print(text: &str) {
    watchdog::release();
    text.lines().for_each(console::print_line);
}
