//! Ctrl-C, turned into a request to stop the current work.

use std::sync::OnceLock;

use hornfels::Canceller;

static TARGET: OnceLock<Canceller> = OnceLock::new();

/// From now on Ctrl-C cancels through `canceller`, and no longer ends the process.
pub fn catch(canceller: &Canceller) {
    TARGET.get_or_init(|| canceller.clone());
    let handler: extern "C" fn(libc::c_int) = on_interrupt;
    // SAFETY: the handler only loads and stores atomics, which is allowed in a signal handler.
    unsafe { libc::signal(libc::SIGINT, handler as libc::sighandler_t) };
}

extern "C" fn on_interrupt(_: libc::c_int) {
    if let Some(canceller) = TARGET.get() {
        canceller.cancel();
    }
}
