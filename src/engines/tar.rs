//! Trace abstraction refinement (Heizmann, Hoenicke and Podelski; for Horn clauses, Wang and Jiao):
//! RAHIT's loop with no analysis, so that interpolant automata alone remove the traces.

use super::rahit::{self, Removal};
use super::{Algorithm, Context, Engine};
use crate::budget::Stop;
use crate::horn::{Evidence, System};

pub struct Tar;

impl Engine for Tar {
    fn algorithm(&self) -> Algorithm {
        Algorithm::Tar
    }

    fn solve(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop> {
        rahit::solve(system, None, Removal::Generalised, context)
    }
}
