//! This binary as the worker processes that `auto` races.

use std::path::PathBuf;

use hornfels::Session;
use hornfels::internal::{Internals, WORKER_EXHAUSTED, Workers, serve_worker};

use crate::status::Status;

/// The first argument of a process that is to serve as a worker.
const WORKER: &str = "__worker";
const _: () = assert!(Status::Unknown as i32 == WORKER_EXHAUSTED);

/// Does not return in a process that was started as a worker.
pub fn serve_if_asked() {
    if std::env::args_os()
        .nth(1)
        .is_some_and(|first| first == WORKER)
    {
        crate::logging::start(0);
        serve_worker();
    }
}

/// Lets a session race its engines on so many cores, or on all.
pub fn employ(session: &mut Session, jobs: Option<usize>) {
    session.workspace_mut().options.workers = own_program().map(|program| Workers {
        program,
        arguments: vec![WORKER.into()],
        jobs,
    });
}

/// This very binary, even if a newer one has been installed over it since it started.
pub fn own_program() -> Option<PathBuf> {
    let installed = std::env::current_exe().ok().filter(|path| path.exists());
    installed.or_else(|| cfg!(target_os = "linux").then(|| "/proc/self/exe".into()))
}
