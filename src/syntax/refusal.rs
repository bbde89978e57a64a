//! The three ways in which work on an input can end early.

use super::Diagnostic;
use crate::budget::Stop;

/// Why there is no result.
#[derive(Clone, Debug)]
pub enum Refusal {
    /// The input is wrong.
    Invalid(Vec<Diagnostic>),
    /// The input is right, but uses something that we cannot model. The verdict is `unknown`.
    Beyond(Box<Diagnostic>),
    Stopped(Stop),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::Stopped(stop)
    }
}

impl From<Diagnostic> for Refusal {
    fn from(error: Diagnostic) -> Refusal {
        Refusal::Invalid(vec![error])
    }
}

impl From<Vec<Diagnostic>> for Refusal {
    fn from(errors: Vec<Diagnostic>) -> Refusal {
        Refusal::Invalid(errors)
    }
}
