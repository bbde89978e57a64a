//! Satisfiability of linear arithmetic, decided by Yices in this process.

mod interpolate;
mod queries;
mod solver;
mod yices;

pub use interpolate::Interpolator;
pub use queries::{eliminate, eliminate_by_cases, implies, prune, satisfy};
pub use solver::Solver;

#[cfg(test)]
pub mod random;
#[cfg(test)]
mod tests;
