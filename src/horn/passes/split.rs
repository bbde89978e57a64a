//! The passes that use what is known about a system: splitting its predicates into cases, and
//! restricting its clauses to what an analysis found.

use super::{ClauseCopy, Rewritten, WayBack};
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, System};
use crate::logic::Formula;

/// A copy of a predicate, for those of its facts that satisfy a condition.
#[derive(Clone, Debug)]
pub struct PredicateCopy {
    pub predicate: PredicateId,
    pub condition: Formula,
}

struct Split {
    predicates_before: usize,
    cases: Vec<PredicateCopy>,
}

struct Restriction {
    asked: Vec<Formula>,
    answered: Vec<Formula>,
}

impl Rewritten {
    /// Makes a predicate of each case, in order; the first is the goal. Whenever a clause fires on
    /// facts that satisfy the conditions of some cases, one of its copies must fire on those cases,
    /// with a head that satisfies the condition of its own.
    pub fn split(&mut self, cases: Vec<PredicateCopy>, copies: Vec<ClauseCopy>) {
        let mut system = System::default();
        for case in &cases[1..] {
            system.add_predicate(self.system[case.predicate].sorts.clone());
        }
        let predicates_before = self.system.predicate_count();
        self.advance(
            system,
            copies,
            Split {
                predicates_before,
                cases,
            },
        );
    }

    /// Keeps only `copies`, which may assume `answered` of their atoms. `asked` must cover every
    /// call that the goal can lead to, and `answered` every answer to such a call.
    pub fn restrict(
        &mut self,
        asked: Vec<Formula>,
        answered: Vec<Formula>,
        copies: Vec<ClauseCopy>,
    ) {
        self.advance(
            self.system.with_clauses([]),
            copies,
            Restriction { asked, answered },
        );
    }
}

impl WayBack for Split {
    /// Without its condition, a copy's invariant would not be inductive for the original clauses.
    fn invariant(&self, formulas: &[Formula], _budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let mut alternatives = vec![Vec::new(); self.predicates_before];
        for (case, formula) in self.cases.iter().zip(formulas) {
            alternatives[case.predicate.0]
                .push(Formula::and([case.condition.clone(), formula.clone()]));
        }
        Ok(alternatives.into_iter().map(Formula::or).collect())
    }

    fn origin(&self, predicate: PredicateId) -> PredicateId {
        self.cases[predicate.0].predicate
    }

    fn case(&self, predicate: PredicateId) -> Formula {
        self.cases[predicate.0].condition.clone()
    }
}

impl WayBack for Restriction {
    /// Not asked, or answered.
    fn invariant(&self, formulas: &[Formula], _budget: &Budget) -> Result<Vec<Formula>, Stop> {
        let known = self.asked.iter().zip(&self.answered).zip(formulas);
        let meanings = known.map(|((asked, answered), formula)| {
            Formula::implies(
                asked.clone(),
                Formula::and([answered.clone(), formula.clone()]),
            )
        });
        Ok(meanings.collect())
    }
}
