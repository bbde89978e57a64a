//! Drops the predicates that cannot be derived, and those that the goal does not depend on.

use super::{Rewritten, WayBack};
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, Clause, PredicateId, System};
use crate::logic::Formula;

#[derive(Clone, Copy, PartialEq)]
pub enum Relevance {
    Underivable,
    Unneeded,
    Needed,
}

impl Relevance {
    /// A formula that makes the dropped clauses true.
    pub fn formula(self) -> Formula {
        Formula::constant(self == Relevance::Unneeded)
    }
}

pub fn relevance(system: &System) -> Vec<Relevance> {
    let mut relevance = vec![Relevance::Underivable; system.predicate_count()];
    for predicate in system.derivable() {
        relevance[predicate.0] = Relevance::Unneeded;
    }
    let mut pending = vec![PredicateId::GOAL];
    while let Some(next) = pending.pop() {
        if relevance[next.0] == Relevance::Unneeded {
            relevance[next.0] = Relevance::Needed;
            for clause in system.defining(next) {
                if clause
                    .callees()
                    .all(|callee| relevance[callee.0] != Relevance::Underivable)
                {
                    pending.extend(clause.callees());
                }
            }
        }
    }
    relevance
}

/// Whether some trace of the goal uses the clause.
pub fn is_needed(clause: &Clause, relevance: &[Relevance]) -> bool {
    let is_needed = |atom: &Atom| relevance[atom.predicate.0] == Relevance::Needed;
    clause.atoms().all(is_needed)
}

struct Slice {
    relevance: Vec<Relevance>,
    origins: Vec<PredicateId>,
}

impl Rewritten {
    pub fn slice(&mut self) {
        let relevance = relevance(&self.system);
        if relevance.iter().all(|&r| r == Relevance::Needed) {
            return;
        }
        let mut system = System::default();
        let mut origins = vec![PredicateId::GOAL];
        let mut renamed = vec![PredicateId::GOAL; relevance.len()];
        for predicate in self.system.predicates().skip(1) {
            if relevance[predicate.0] == Relevance::Needed {
                renamed[predicate.0] = system.add_predicate(self.system[predicate].sorts.clone());
                origins.push(predicate);
            }
        }
        let rename = |clause: &Clause| {
            clause.with_predicates(clause.atoms().map(|a| renamed[a.predicate.0]))
        };
        let clauses = self.copies(|clause| is_needed(clause, &relevance).then(|| rename(clause)));
        self.advance(system, clauses, Slice { relevance, origins });
    }
}

impl WayBack for Slice {
    fn invariant(&self, formulas: &[Formula], _budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut all: Vec<_> = self.relevance.iter().map(|r| r.formula()).collect();
        for (origin, formula) in self.origins.iter().zip(formulas) {
            all[origin.0] = formula.clone();
        }
        Ok(all)
    }

    fn origin(&self, predicate: PredicateId) -> PredicateId {
        self.origins[predicate.0]
    }
}
