//! Sets of facts that are known to be derivable, each with how, so that a counterexample can be read off.

use rustc_hash::FxHashMap;

use super::rules::Slot;
use crate::budget::{Budget, Stop};
use crate::horn::{Fact, Link, PredicateId, Sketch, System};
use crate::logic::{Formula, Valuation, deeper};
use crate::smt::Solver;

#[derive(Clone, Copy)]
pub struct ReachedId(usize);

struct Entry {
    /// Over the predicate's parameters. Each of these facts satisfies `constraint` together with
    /// some facts of the premises, in the slots.
    facts: Formula,
    constraint: Formula,
    slots: Vec<Slot>,
    premises: Vec<ReachedId>,
}

pub struct Reached {
    entries: Vec<Entry>,
    by_predicate: Vec<Vec<ReachedId>>,
}

impl Reached {
    pub fn new(system: &System) -> Reached {
        Reached {
            entries: Vec::new(),
            by_predicate: vec![Vec::new(); system.predicate_count()],
        }
    }

    pub fn add(
        &mut self,
        predicate: PredicateId,
        facts: Formula,
        constraint: Formula,
        slots: Vec<Slot>,
        premises: Vec<ReachedId>,
    ) {
        self.by_predicate[predicate.0].push(ReachedId(self.entries.len()));
        self.entries.push(Entry {
            facts,
            constraint,
            slots,
            premises,
        });
    }

    pub fn has_any(&self, predicate: PredicateId) -> bool {
        !self.by_predicate[predicate.0].is_empty()
    }

    pub fn formula(&self, id: ReachedId, slot: &Slot) -> Formula {
        self.entries[id.0].facts.applied_to(&slot.vars)
    }

    /// A set that holds the fact that `valuation` puts in `slot`.
    pub fn containing(&self, slot: &Slot, valuation: &Valuation) -> Option<ReachedId> {
        let fact = valuation.by_position(&slot.vars);
        let mut sets = self.by_predicate[slot.callee.0].iter().copied();
        sets.find(|id| fact.satisfies(&self.entries[id.0].facts))
    }

    /// The goal must be the last thing reached.
    pub fn sketch(&self, system: &System, budget: &Budget) -> Result<Sketch, Stop> {
        let mut reader = Reader {
            reached: self,
            system,
            solver: Solver::new(budget),
            sketch: Sketch::default(),
            links: FxHashMap::default(),
        };
        reader.derive(ReachedId(self.entries.len() - 1), Fact::goal())?;
        Ok(reader.sketch)
    }
}

struct Reader<'a> {
    reached: &'a Reached,
    system: &'a System,
    solver: Solver,
    sketch: Sketch,
    links: FxHashMap<Fact, usize>,
}

impl Reader<'_> {
    fn derive(&mut self, id: ReachedId, fact: Fact) -> Result<usize, Stop> {
        if let Some(&link) = self.links.get(&fact) {
            return Ok(link);
        }
        let entry = &self.reached.entries[id.0];
        let calls = || entry.premises.iter().copied().zip(&entry.slots);
        let mut parts = vec![
            entry.constraint.clone(),
            fact.of(&self.system[fact.predicate].parameters()),
        ];
        parts.extend(calls().map(|(premise, slot)| self.reached.formula(premise, slot)));
        let vars: Vec<_> = entry
            .slots
            .iter()
            .flat_map(|slot| slot.vars.clone())
            .collect();
        let valuation = self
            .solver
            .with(Formula::and(parts), |solver| solver.solve(&[], &vars))?;
        let valuation =
            valuation.ok_or_else(|| Stop::Failed("a reached fact has no derivation".into()))?;
        let mut premises = Vec::new();
        for (premise, slot) in calls() {
            let fact = Fact::new(slot.callee, &slot.vars, &valuation);
            premises.push(deeper(|| self.derive(premise, fact))?);
        }
        let link = self.sketch.add(Link::Single {
            fact: fact.clone(),
            premises,
        });
        self.links.insert(fact, link);
        Ok(link)
    }
}
