//! Rewritings of a system that keep its verdict. Each leaves a way back for both kinds of evidence.

mod arguments;
mod cut_points;
mod inline;
mod resolve;
mod reverse;
mod slice;
mod split;

use std::sync::Arc;

pub use inline::Inlined;
pub use split::PredicateCopy;

use super::{Clause, ClauseId, Evidence, PredicateId, Sketch, System};
use crate::budget::{Budget, Stop};
use crate::logic::Formula;

trait WayBack: Send + Sync {
    /// Formulas for the predicates before the pass, from formulas for those after it.
    fn invariant(&self, formulas: &[Formula], budget: &Budget) -> Result<Vec<Formula>, Stop>;

    /// The predicate that `predicate` was made from.
    fn origin(&self, predicate: PredicateId) -> PredicateId {
        predicate
    }

    /// The case of its origin that `predicate` stands for.
    fn case(&self, _predicate: PredicateId) -> Formula {
        Formula::truth()
    }

    fn sketch(&self, mut sketch: Sketch, _budget: &Budget) -> Result<Sketch, Stop> {
        sketch.rename_predicates(|predicate| self.origin(predicate));
        Ok(sketch)
    }
}

/// A clause after a pass, and the one that it was made from.
pub struct ClauseCopy {
    pub origin: ClauseId,
    pub clause: Clause,
}

/// A system, with the way back to the one that it was made from.
#[derive(Clone)]
pub struct Rewritten {
    system: Arc<System>,
    trail: Vec<Arc<dyn WayBack>>,
    clause_origins: Vec<ClauseId>,
}

impl Rewritten {
    pub fn new(system: System) -> Rewritten {
        Rewritten {
            clause_origins: system.clause_ids().collect(),
            system: Arc::new(system),
            trail: Vec::new(),
        }
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    /// Slices, propagates constants and drops the arguments that nothing reads.
    pub fn shrink(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.slice();
        while self.drop_constant_arguments() {
            budget.check()?;
            self.slice();
        }
        self.drop_unread_arguments(budget)
    }

    /// What `change` makes of each clause, where that is anything.
    fn copies(&self, change: impl Fn(&Clause) -> Option<Clause>) -> Vec<ClauseCopy> {
        let copy = |origin| {
            let clause = change(&self.system[origin])?;
            Some(ClauseCopy { origin, clause })
        };
        self.system.clause_ids().filter_map(copy).collect()
    }

    /// Moves on to `system`, filled with the clauses of `copies`.
    fn advance(
        &mut self,
        mut system: System,
        copies: Vec<ClauseCopy>,
        way_back: impl WayBack + 'static,
    ) {
        let origins = copies.iter().map(|copy| self.clause_origin(copy.origin));
        self.clause_origins = origins.collect();
        for copy in copies {
            system.add_clause(copy.clause);
        }
        self.system = Arc::new(system);
        self.trail.push(Arc::new(way_back));
    }

    pub fn clause_origin(&self, clause: ClauseId) -> ClauseId {
        self.clause_origins[clause.0]
    }

    /// The first system's predicate that `predicate` is a copy of, and the case that it stands for.
    pub fn predicate_origin(&self, mut predicate: PredicateId) -> PredicateCopy {
        let mut conditions = Vec::new();
        for pass in self.trail.iter().rev() {
            conditions.push(pass.case(predicate));
            predicate = pass.origin(predicate);
        }
        let condition = Formula::and(conditions);
        PredicateCopy {
            predicate,
            condition,
        }
    }

    /// Evidence about the first system, from evidence about the current one.
    pub fn carry_back(&self, mut evidence: Evidence, budget: &Budget) -> Result<Evidence, Stop> {
        for pass in self.trail.iter().rev() {
            evidence = match evidence {
                Evidence::Invariant(formulas) => {
                    Evidence::Invariant(pass.invariant(&formulas, budget)?)
                }
                Evidence::Counterexample(sketch) => {
                    Evidence::Counterexample(pass.sketch(sketch, budget)?)
                }
            };
        }
        Ok(evidence)
    }

    /// Whether the goal has no clause left.
    pub fn is_trivial(&self) -> bool {
        self.system.clauses_of(PredicateId::GOAL).is_empty()
    }

    /// The invariant of a sliced system whose goal has no trace.
    pub fn trivial_invariant(&self) -> Evidence {
        let formulas = self
            .system
            .predicates()
            .map(|p| Formula::constant(p != PredicateId::GOAL));
        Evidence::Invariant(formulas.collect())
    }
}
