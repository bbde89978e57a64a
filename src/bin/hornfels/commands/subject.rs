//! What `model`, `convert` and `check` share: one file, with only those goals run that change it.

use std::path::PathBuf;

use clap::Args;
use hornfels::internal::Budget;
use hornfels::internal::verifying::Refusal;
use hornfels::{ErrorKind, Numbers, Session};

use crate::limits::Limits;
use crate::solving::{NUMBERS, numbers_name, one_of};
use crate::status::Status;
use crate::{console, watchdog};

#[derive(Args)]
pub struct Subject {
    /// A Prolog or SMT-LIB file; `-` is standard input
    pub file: PathBuf,

    /// What a Prolog file's variables range over [default: as the file says]
    #[arg(long, value_parser = one_of(NUMBERS, numbers_name))]
    numbers: Option<Numbers>,

    #[command(flatten)]
    limits: Limits,
}

impl Subject {
    /// Loads the file and does `work` on it, within the limits. Reports whatever goes wrong.
    pub fn with_session(
        &self,
        work: impl FnOnce(&mut Session, &Budget) -> Result<Status, Refusal>,
    ) -> Status {
        let budget = self.limits.budget();
        watchdog::enforce(&budget);
        let mut session = Session::new();
        session.set_budget(budget.clone());
        session.set_numbers(self.numbers);
        let result = match session.load_file(&self.file) {
            Ok(()) => {
                let warnings = session.take_diagnostics();
                console::diagnostics(session.sources(), &warnings);
                (session.apply_directives(&budget)).and_then(|()| work(&mut session, &budget))
            }
            Err(error) => Err(match error.kind() {
                ErrorKind::Stopped(stop) => stop.clone().into(),
                _ => error.diagnostics().to_vec().into(),
            }),
        };
        watchdog::release();
        result.unwrap_or_else(|refusal| match refusal {
            Refusal::Invalid(errors) => {
                console::diagnostics(session.sources(), &errors);
                Status::BadInput
            }
            Refusal::Beyond(reason) => {
                console::diagnostics(session.sources(), &[*reason]);
                Status::Unknown
            }
            Refusal::Stopped(stop) => {
                console::error(stop);
                Status::Unknown
            }
        })
    }
}

/// Prints a result that ends its own lines. From here on no limit cuts it short.
pub fn print(text: &str) {
    watchdog::release();
    text.lines().for_each(console::print_line);
}
