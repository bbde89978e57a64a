//! Every test that goes through the binary or the public API, linked once.

mod browser;
mod common;
mod diagnostics;
mod limits;
mod report;
mod verify;
mod workers;
