//! Abstract interpretation of Horn clauses: a formula for each predicate that contains all its facts.

mod blocks;
mod control;
mod description;
mod exact;
mod fixpoint;
mod forwards;
mod from_goal;
mod grids;
mod order;
mod polyhedra;
mod states;
mod summary;
mod thresholds;

pub use description::Approximation;
pub use exact::evaluate;
use fixpoint::{Policy, fixpoint};
pub use from_goal::{GoalModel, from_goal};
pub use polyhedra::convex_hull;
use serde::{Deserialize, Serialize};
pub use summary::{by_control_state, summarise};

use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, System};
use crate::logic::{Formula, Var};
use crate::smt::Solver;

/// The kinds of model that can be computed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Method {
    /// Convex polyhedra with thresholds, delay and narrowing.
    Polyhedra,
    /// Convex polyhedra with the standard widening alone.
    PlainPolyhedra,
    /// Linear equations and congruences.
    Grids,
}

/// A model of all the clauses. The goal's formula is false if it proves the system safe.
pub fn from_facts(system: &System, method: Method, budget: &Budget) -> Result<Vec<Formula>, Stop> {
    let (plain, callers) = (Policy::PLAIN, system.callers());
    let thresholds = |id: PredicateId| thresholds::of(system, id, &callers[id.0]);
    let careful = Policy::careful(&thresholds);
    match method {
        Method::Polyhedra => fixpoint(system, polyhedra::Polyhedra::default(), careful, budget),
        Method::PlainPolyhedra => fixpoint(system, polyhedra::Polyhedra::default(), plain, budget),
        Method::Grids => fixpoint(system, grids::Grids, plain, budget),
    }
}

/// An abstract domain whose elements are conjunctions of literals. Meet and entailment are the
/// solver's, so a domain has only to say how to lose information. The solver that it is lent has
/// no assertions.
trait Domain {
    /// Whether an element may have this arithmetic literal.
    fn admits(literal: &Formula) -> bool;

    /// Literals over the first `arity` variables that `block` implies, unless they cost too much.
    fn project(
        &mut self,
        block: &[Formula],
        arity: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Formula>>, Stop>;

    /// An element that contains both.
    fn join(
        &mut self,
        old: &[Formula],
        new: &[Formula],
        solver: &mut Solver,
    ) -> Result<Vec<Formula>, Stop>;

    /// An element that contains both, and that makes repeated growth end soon.
    fn widen(
        &mut self,
        old: &[Formula],
        new: &[Formula],
        solver: &mut Solver,
    ) -> Result<Vec<Formula>, Stop>;
}

/// Whether `var` is one of the first `arity`.
fn is_parameter(arity: usize) -> impl Fn(Var) -> bool + Copy {
    move |var| var.index() < arity
}
