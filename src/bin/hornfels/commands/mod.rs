//! One file for each command of the shell. Each has its `Arguments` and a `run`.

pub mod check;
pub mod convert;
pub mod manuals;
pub mod model;
pub mod run;
pub mod script;
mod subject;
pub mod verify;
