//! Exact reachability from the facts, with loops accelerated (after Bardin, Finkel, Leroux and
//! Petrucci). It finds counterexamples that are too long to unroll. Where it ends without one,
//! what it reached is the invariant, however many phases the loops have and however
//! far from convex it is.

use rustc_hash::FxHashMap;

use super::LONGEST_CYCLE;
use super::loops::{Case, MoveId, Moves};
use crate::budget::{Budget, Stop};
use crate::engines::{Algorithm, Context, Engine};
use crate::horn::{Evidence, Fact, PredicateId, Sketch, System};
use crate::logic::{Formula, Fresh, Var, project_to_stretch};
use crate::smt::{Solver, satisfy};

const MOST_REGIONS: usize = 5000;
const MOST_SHORTCUTS: usize = 80;
/// One cycle may move at different speeds in different regions.
const MOST_TRIES: usize = 4;

/// A convex set of facts, and the step that reached it.
struct Region {
    predicate: PredicateId,
    facts: Formula,
    case: Case,
    source: Option<usize>,
}

/// The system must be linear.
pub struct Saturation;

impl Engine for Saturation {
    fn algorithm(&self) -> Algorithm {
        Algorithm::Bmc
    }

    fn solve(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop> {
        let budget = context.budget;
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
            if predicate == PredicateId::GOAL {
                return search.sketch(next, budget).map(Evidence::Counterexample);
            }
            tracing::trace!(region = next, "following");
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
        Ok(Evidence::Invariant(
            system
                .predicates()
                .map(|predicate| Formula::or(reached(predicate)))
                .collect(),
        ))
    }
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
            if self.regions.len() == MOST_REGIONS {
                return Err(Stop::Failed(
                    "the reachable facts fall into too many regions".into(),
                ));
            }
            let is_parameter = |var: Var| var.index() < parameters.len();
            let facts = Formula::and(project_to_stretch(
                valuation.implicant(&step),
                is_parameter,
                &valuation,
            ));
            solver.assert(!facts.clone());
            let case = self.moves.case(id, &valuation.by_position(&instance.vars));
            self.regions.push(Region {
                predicate,
                facts,
                case,
                source: from,
            });
        }
        Ok(())
    }

    /// A derivation of the goal, whose region is `last`, found from the goal backwards.
    fn sketch(&self, last: usize, budget: &Budget) -> Result<Sketch, Stop> {
        let (mut steps, mut fact, mut next) = (Vec::new(), Fact::goal(), Some(&self.regions[last]));
        while let Some(region) = next {
            let clause = self.moves.clause(region.case.id);
            next = region.source.map(|source| &self.regions[source]);
            let start = next
                .zip(clause.body.first())
                .map(|(from, call)| from.facts.applied_to(&call.arguments));
            let step = start.into_iter().chain([
                region.case.literals.clone(),
                fact.of(&clause.head.arguments),
            ]);
            let values = satisfy(&Formula::and(step), budget)?;
            let values =
                values.ok_or_else(|| Stop::Failed("a reached fact has no derivation".into()))?;
            if let Some(call) = clause.body.first() {
                fact = Fact::new(call.predicate, &call.arguments, &values);
            }
            steps.push((region.case.id, values));
        }
        let (mut sketch, mut premises) = (Sketch::default(), Vec::new());
        for (id, values) in steps.iter().rev() {
            premises = vec![self.moves.add_to_sketch(*id, values, premises, &mut sketch)];
        }
        Ok(sketch)
    }

    /// Makes a shortcut of the shortest cycle that ends in a region and can go on from it.
    fn accelerate_path_to(&mut self, region: usize, budget: &Budget) -> Result<(), Stop> {
        let (mut cycle, mut current) = (Vec::new(), region);
        while let Some(before) = self.regions[current].source
            && cycle.len() < LONGEST_CYCLE
            && self.moves.shortcuts() < MOST_SHORTCUTS
        {
            cycle.insert(0, self.regions[current].case.clone());
            current = before;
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
