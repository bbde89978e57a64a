//! `hornfels FILE.smt2`: answers a script's commands as Z3 does.

use hornfels::{ErrorKind, Session};

use crate::answers::Printer;
use crate::limits::Bounds;
use crate::progress::Progress;
use crate::status::Status;
use crate::{console, watchdog};

/// Any verdict counts as success, `unknown` too.
pub fn run(session: &mut Session, bounds: Bounds) -> Status {
    let unknown = || {
        console::print_line("unknown");
        Status::Yes
    };
    watchdog::enforce_with(bounds, move |_| unknown());
    let (progress, mut printer) = (Progress::start("Solving"), Printer::default());
    let result = session.run_script(&mut printer);
    watchdog::release();
    drop(progress);
    match result {
        Ok(()) => Status::Yes,
        Err(error) if *error.kind() == ErrorKind::Input => console::failure(&error),
        Err(_) => unknown(),
    }
}
