//! Trace abstraction refinement (Heizmann, Hoenicke and Podelski; for Horn clauses, Wang and Jiao):
//! RAHIT's loop with no analysis, so that interpolant automata alone remove the traces.

use std::ops::ControlFlow::{Break, Continue};

use super::rahit::{Removal, step};
use super::{Algorithm, Context, Engine};
use crate::budget::Stop;
use crate::horn::{Evidence, Rewritten, System};

pub struct Tar;

impl Engine for Tar {
    fn algorithm(&self) -> Algorithm {
        Algorithm::Tar
    }

    fn solve(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop> {
        let mut program = Rewritten::new(system.clone());
        loop {
            match step(&mut program, None, Removal::Generalised, context.budget)? {
                Break(evidence) => return Ok(evidence),
                Continue(_) => context.refinements += 1,
            }
        }
    }
}
