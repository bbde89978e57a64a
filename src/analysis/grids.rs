//! The domain of linear equations and congruences (Granger; Bagnara et al.). No polyhedron says
//! that even and odd never meet. Where PPL refuses a grid as too large, a weaker result stands in.

use std::time::Duration;

use super::Domain;
use super::blocks::{Operands, project_block};
use crate::budget::{Budget, Stop};
use crate::logic::Formula;
use crate::ppl::Kind;
use crate::smt::Solver;

pub struct Grids;

impl Domain for Grids {
    fn admits(literal: &Formula) -> bool {
        literal.as_comparison().is_none() || literal.is_equation()
    }

    fn project(
        &mut self,
        block: &[Formula],
        arity: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Formula>>, Stop> {
        budget.attempt(Duration::MAX, |b| {
            project_block(block, Kind::Grid, arity, b)
        })
    }

    fn join(
        &mut self,
        old: &[Formula],
        new: &[Formula],
        solver: &mut Solver,
    ) -> Result<Vec<Formula>, Stop> {
        let operands = Operands::new(old, new);
        let join = |budget: &_| operands.combine(Kind::Grid, false, budget);
        let joined = match solver.budget().attempt(Duration::MAX, join)? {
            Some(joined) => joined,
            None => solver.with(Formula::and(operands.new.clone()), |solver| {
                solver.implied(operands.old.clone())
            })?,
        };
        Ok(operands.finish(joined))
    }

    /// Every step gains a dimension or divides a modulus, so chains are short as they are.
    fn widen(
        &mut self,
        _old: &[Formula],
        new: &[Formula],
        _solver: &mut Solver,
    ) -> Result<Vec<Formula>, Stop> {
        Ok(new.to_vec())
    }
}
