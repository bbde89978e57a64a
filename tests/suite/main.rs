//! Every test that goes through the binary or the public API, linked once.

mod browser;
mod common;
mod contract;
mod diagnostics;
mod embedding;
mod evidence;
mod fuzz;
mod layout;
mod limits;
mod logging;
mod lowering;
mod metamorphic;
mod oracle;
mod released;
mod repl;
mod report;
mod running;
mod shell;
mod smtlib;
mod terminal;
mod terms;
mod transcripts;
mod verdicts;
mod verify;
mod witnesses;
mod workers;
