//! Exact reachability from the facts, with loops accelerated (after Bardin, Finkel, Leroux and
//! Petrucci). Where it ends without meeting the goal, what it reached is the invariant, however many
//! phases the loops have and however far from convex it is.

use rustc_hash::FxHashMap;

use super::LONGEST_CYCLE;
use super::loops::{Case, MoveId, Moves};
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, System};
use crate::logic::{Formula, Fresh, Var, project_to_stretch};
use crate::smt::Solver;

const MOST_REGIONS: usize = 1500;
const MOST_SHORTCUTS: usize = 80;
/// One cycle may move at different speeds in different regions.
const MOST_TRIES: usize = 4;

/// A convex set of facts, and the step that reached it.
struct Region {
    predicate: PredicateId,
    facts: Formula,
    source: Option<(usize, Case)>,
}

/// The system must be linear. Counterexamples are left to the unrolling.
pub fn saturate(system: &System, budget: &Budget) -> Result<Vec<Formula>, Stop> {
    let mut search = Search {
        system,
        moves: Moves::new(system),
        regions: Vec::new(),
        unreached: system.predicates().map(|_| Solver::new(budget)).collect(),
        tries: FxHashMap::default(),
    };
    for id in search.moves.from(None) {
        search.follow(id, None)?;
    }
    let mut next = 0;
    while let Some(region) = search.regions.get(next) {
        let predicate = region.predicate;
        search.accelerate_path_to(next, budget)?;
        // Shortcuts come last, and go first, so that single steps find little that is new.
        for id in search.moves.from(Some(predicate)).into_iter().rev() {
            search.follow(id, Some(next))?;
        }
        next += 1;
    }
    let reached = |p| {
        search
            .regions
            .iter()
            .filter(move |r| r.predicate == p)
            .map(|r| r.facts.clone())
    };
    Ok(system
        .predicates()
        .map(|predicate| Formula::or(reached(predicate)))
        .collect())
}

struct Search<'a> {
    system: &'a System,
    moves: Moves,
    regions: Vec<Region>,
    /// For each predicate, a solver that keeps its parameters out of its regions.
    unreached: Vec<Solver>,
    tries: FxHashMap<Vec<Case>, usize>,
}

impl Search<'_> {
    /// Adds the regions that a move leads to from the region at `from`.
    fn follow(&mut self, id: MoveId, from: Option<usize>) -> Result<(), Stop> {
        let clause = self.moves.clause(id);
        let predicate = clause.head.predicate;
        let parameters = self.system[predicate].parameters();
        let mut fresh = Fresh::starting_at(parameters.len());
        let instance = clause.instance([&parameters[..]], |sort| fresh.var(sort));
        let start = from.map(|from| {
            self.regions[from]
                .facts
                .applied_to(&instance.atom(&clause.body[0]).arguments)
        });
        let step = Formula::and(start.into_iter().chain([instance.constraint]));
        let vars = [&parameters[..], &instance.vars].concat();
        let solver = &mut self.unreached[predicate.0];
        while let Some(valuation) = solver.with(step.clone(), |solver| solver.solve(&[], &vars))? {
            if predicate == PredicateId::GOAL || self.regions.len() == MOST_REGIONS {
                return Err(Stop::Failed(
                    "the reachable facts meet the goal, or are too many".into(),
                ));
            }
            let is_parameter = |var: Var| var.index() < parameters.len();
            let facts = Formula::and(project_to_stretch(
                valuation.implicant(&step),
                is_parameter,
                &valuation,
            ));
            solver.assert(!facts.clone());
            let source = from.map(|from| {
                (
                    from,
                    self.moves.case(id, &valuation.by_place(&instance.vars)),
                )
            });
            self.regions.push(Region {
                predicate,
                facts,
                source,
            });
        }
        Ok(())
    }

    /// Makes a shortcut of the shortest cycle that ends in a region and can go on from it.
    fn accelerate_path_to(&mut self, region: usize, budget: &Budget) -> Result<(), Stop> {
        let (mut cycle, mut place) = (Vec::new(), region);
        while let Some((before, case)) = &self.regions[place].source
            && cycle.len() < LONGEST_CYCLE
            && self.moves.shortcuts() < MOST_SHORTCUTS
        {
            cycle.insert(0, case.clone());
            place = *before;
            if self.moves.is_cycle(&cycle) && (cycle.len() == 1 || self.moves.is_novel(&cycle)) {
                let tries = self.tries.entry(cycle.clone()).or_default();
                *tries += 1;
                if *tries <= MOST_TRIES
                    && self
                        .moves
                        .accelerate(&cycle, &self.regions[region].facts, budget)?
                {
                    break;
                }
            }
        }
        Ok(())
    }
}
