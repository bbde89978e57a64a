//! `-v` and `HORNFELS_LOG`: what the engines are doing, on standard error.

use std::io::{self, Write};

use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt;
use tracing_subscriber::prelude::*;

use crate::console;
use crate::status::Status;

const VARIABLE: &str = "HORNFELS_LOG";

/// Must be called before any thread is started.
pub fn start(verbosity: u8) {
    if let Some(more) = usize::from(verbosity).checked_sub(1) {
        // SAFETY: there is no other thread yet. This is how workers and batches learn of the flag.
        unsafe { std::env::set_var(VARIABLE, ["info", "debug", "trace"][more.min(2)]) };
    }
    let Some(filter) = std::env::var(VARIABLE).ok().filter(|text| !text.is_empty()) else {
        return;
    };
    let is_ours = |targets: &Targets| targets.iter().all(|own| own.0.starts_with("hornfels"));
    let Some(targets) = filter.replace(' ', "").parse().ok().filter(is_ours) else {
        let help = "set it to info, debug or trace, or to a list such as info,hornfels::engines::pdr=trace";
        console::error_with_help(format!("{VARIABLE} cannot be `{filter}`"), help);
        console::exit(Status::BadInput as i32)
    };
    let lines = fmt::layer().with_target(false);
    tracing_subscriber::registry()
        .with(lines.with_writer(|| Errors))
        .with(targets)
        .init();
}

/// Standard error, clear of the progress line.
struct Errors;

impl Write for Errors {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        console::send_to_errors(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
