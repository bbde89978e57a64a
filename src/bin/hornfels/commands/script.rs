//! `hornfels FILE.smt2`: answers a script's commands as Z3 does.

use hornfels::Session;
use hornfels::internal::Budget;
use hornfels::internal::verifying::script::Reply;
use hornfels::internal::verifying::{Options, Refusal};

use crate::progress::Progress;
use crate::status::Status;
use crate::{console, watchdog};

/// Any verdict counts as success, `unknown` too.
pub fn run(session: &Session, options: &Options, budget: &Budget) -> Status {
    watchdog::enforce_with(budget, |_| {
        console::print_line("unknown");
        Status::Yes
    });
    let sources = session.sources();
    let progress = Progress::start("Solving");
    let mut reply = |reply| match reply {
        Reply::Text(text) => console::print_line(text.strip_suffix('\n').unwrap_or(&text)),
        Reply::Warning(warning) => console::diagnostics(sources, &[warning]),
    };
    let result = session.run_script(options, budget, &mut reply);
    watchdog::release();
    drop(progress);
    match result {
        Ok(()) => Status::Yes,
        Err(Refusal::Invalid(errors)) => {
            console::diagnostics(sources, &errors);
            Status::BadInput
        }
        Err(Refusal::Beyond(_) | Refusal::Stopped(_)) => {
            console::print_line("unknown");
            Status::Yes
        }
    }
}
