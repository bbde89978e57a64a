//! One file for each command of the shell. Each has its `Arguments` and a `run`.

pub mod manuals;
pub mod run;
pub mod script;
pub mod verify;
pub mod check;
pub mod convert;
pub mod model;
mod subject;
