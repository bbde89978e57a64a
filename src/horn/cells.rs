//! Splitting each predicate into cells by the truth of some conditions, so that a convex analysis
//! can find an invariant for each control state, or for each phase of a loop.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{ClauseCopy, ClauseId, PredicateCopy, PredicateId, System};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Node, tidy, tuples_with};
use crate::smt::Solver;

const MOST_CELLS: usize = 300;
const MOST_CLAUSES: usize = 3000;

type Set<T> = IndexSet<T, FxBuildHasher>;

impl System {
    /// The cells that can be reached, the goal first, and the clauses between them. `conditions`
    /// are by predicate. It fails where there are too many.
    pub fn cells(
        &self,
        conditions: &[Vec<Formula>],
        budget: &Budget,
    ) -> Result<(Vec<PredicateCopy>, Vec<ClauseCopy>), Stop> {
        let mut exploration = Exploration {
            system: self,
            conditions,
            solver: Solver::new(budget),
            cells: Set::from_iter([(PredicateId::GOAL, Formula::truth())]),
            copies: Vec::new(),
        };
        exploration.explore()?;
        let cells = exploration.cells.into_iter();
        let cells = cells.map(|(predicate, condition)| PredicateCopy {
            predicate,
            condition,
        });
        Ok((cells.collect(), exploration.copies))
    }
}

struct Exploration<'a> {
    system: &'a System,
    conditions: &'a [Vec<Formula>],
    solver: Solver,
    cells: Set<(PredicateId, Formula)>,
    copies: Vec<ClauseCopy>,
}

impl Exploration<'_> {
    /// Finds the cells that the clauses can reach from one another.
    fn explore(&mut self) -> Result<(), Stop> {
        let system = self.system;
        for id in system.clause_ids().filter(|&id| system[id].body.is_empty()) {
            self.fire(id, &[])?;
        }
        let mut callers = system.callers();
        let mut found: Vec<Vec<PredicateId>> = vec![Vec::new(); system.predicate_count()];
        let mut next = 1;
        while let Some(&(predicate, _)) = self.cells.get_index(next) {
            found[predicate.0].push(PredicateId(next));
            callers[predicate.0].dedup();
            for &id in &callers[predicate.0] {
                let choices: Vec<&[PredicateId]> = system[id]
                    .callees()
                    .map(|callee| &found[callee.0][..])
                    .collect();
                for body in tuples_with(PredicateId(next), &choices) {
                    self.fire(id, &body)?;
                }
            }
            next += 1;
        }
        Ok(())
    }

    fn fire(&mut self, id: ClauseId, body: &[PredicateId]) -> Result<(), Stop> {
        let clause = &self.system[id];
        let calls = clause.body.iter().zip(body);
        let premise = clause
            .restricted(calls.map(|(atom, cell)| self.cells[cell.0].1.applied_to(&atom.arguments)));
        let Some(premise) = premise.simplified() else {
            return Ok(());
        };
        let head = &premise.head;
        let conditions = &self.conditions[head.predicate.0];
        let reached = self.solver.with(premise.constraint.clone(), |solver| {
            let mut reached = Vec::new();
            while let Some(valuation) = solver.solve(&[], &head.arguments)? {
                let signed = conditions.iter().map(|c| {
                    c.clone()
                        .with_sign(valuation.satisfies(&c.applied_to(&head.arguments)))
                });
                let cell = Formula::and(without_implied_disequations(tidy(signed.collect())));
                solver.assert(!cell.applied_to(&head.arguments));
                reached.push(cell);
                if reached.len() > MOST_CELLS {
                    break;
                }
            }
            Ok::<_, Stop>(reached)
        })?;
        for cell in reached {
            let copy = premise.restricted([cell.applied_to(&head.arguments)]);
            let target = PredicateId(self.cells.insert_full((head.predicate, cell)).0);
            let predicates = std::iter::once(&target).chain(body).copied();
            let copy = copy.with_predicates(predicates).normalised();
            self.copies
                .extend(copy.map(|clause| ClauseCopy { origin: id, clause }));
        }
        match self.cells.len() > MOST_CELLS || self.copies.len() > MOST_CLAUSES {
            true => Err(Stop::Failed(
                "the predicates split into too many cells".into(),
            )),
            false => Ok(()),
        }
    }
}

/// `X = 1` says all that `X =\= 2` does.
fn without_implied_disequations(mut literals: Vec<Formula>) -> Vec<Formula> {
    let equations = literals.iter().filter_map(Formula::as_equation);
    let fixed: Vec<_> = equations.map(|term| term.terms().to_vec()).collect();
    literals.retain(|literal| match literal.node() {
        Node::Not(inner) => inner
            .as_comparison()
            .is_none_or(|c| !fixed.iter().any(|f| f == c.term.terms())),
        _ => true,
    });
    literals
}
