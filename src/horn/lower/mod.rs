//! From source text's trees to a [`Problem`](super::Problem).

mod builder;
pub mod prolog;
pub mod smtlib;

pub(super) use builder::is_integral;

use crate::budget::Stop;
use crate::syntax::Diagnostic;

/// Why there is no problem to solve.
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
