//! The engines, the portfolio that races them, and the checker of their witnesses.

pub mod check;
mod outcome;

pub use outcome::{Analysis, Engine, Options, Outcome, Reason, Verdict, Workers};
