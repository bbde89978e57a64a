//! The lemmas of every predicate, each with the level up to which it is known to hold.

use std::collections::BTreeSet;

use super::cube::Cube;
use super::rules::{FOREVER, Level, Rules, Slot};
use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, System};
use crate::logic::{Formula, Valuation};

/// A solver is rebuilt after this many queries, whose assumptions it would otherwise keep.
const QUERIES_PER_SOLVER: usize = 400;

struct Lemma {
    /// What cannot be derived.
    cube: Cube,
    formula: Formula,
    level: Level,
    /// The counterexample to pushing: facts of the callees that kept the lemma from the next level.
    /// While they stand, it stays where it is.
    ctp: Option<Vec<(PredicateId, Valuation)>>,
}

pub struct Frames<'a> {
    system: &'a System,
    rules: Vec<Rules>,
    lemmas: Vec<Vec<Lemma>>,
    /// Invariants from elsewhere.
    assumed: Vec<Formula>,
    callers: Vec<BTreeSet<PredicateId>>,
    has_news: bool,
}

/// Why no clause derives a cube.
pub struct Exclusion {
    /// The literals that were needed.
    pub core: Cube,
    pub holds_forever: bool,
}

impl<'a> Frames<'a> {
    pub fn new(system: &'a System, budget: &Budget) -> Frames<'a> {
        let callers = system.callers().into_iter().map(|clauses| {
            let heads = clauses.iter().map(|&id| system[id].head.predicate);
            heads.collect()
        });
        Frames {
            system,
            rules: system
                .predicates()
                .map(|p| Rules::new(system, p, budget))
                .collect(),
            lemmas: system.predicates().map(|_| Vec::new()).collect(),
            assumed: vec![Formula::truth(); system.predicate_count()],
            callers: callers.collect(),
            has_news: false,
        }
    }

    pub fn rules(&mut self, predicate: PredicateId) -> &mut Rules {
        &mut self.rules[predicate.0]
    }

    /// What is known of the facts of `predicate` up to `level`.
    fn formula(&self, predicate: PredicateId, level: Level) -> Formula {
        let lemmas = self.lemmas[predicate.0]
            .iter()
            .filter(|lemma| lemma.level >= level);
        Formula::and(
            lemmas
                .map(|lemma| lemma.formula.clone())
                .chain([self.assumed[predicate.0].clone()]),
        )
    }

    /// What is known of the answer to a call that is made at `level`.
    pub fn of_call(&self, slot: &Slot, level: Level) -> Formula {
        self.formula(slot.callee, level - 1).applied_to(&slot.vars)
    }

    /// What holds at every level. It is inductive.
    pub fn proved(&self) -> Vec<Formula> {
        self.system
            .predicates()
            .map(|p| self.formula(p, FOREVER))
            .collect()
    }

    /// Whether a lemma has been proved for ever since the last call.
    pub fn take_news(&mut self) -> bool {
        std::mem::take(&mut self.has_news)
    }

    /// Takes over an inductive invariant.
    pub fn assume(&mut self, invariant: &[Formula]) {
        for (predicate, formula) in self.system.predicates().zip(invariant) {
            self.announce(predicate, formula, FOREVER);
            self.assumed[predicate.0] =
                Formula::and([self.assumed[predicate.0].clone(), formula.clone()]);
        }
    }

    pub fn add_reached(&mut self, predicate: PredicateId, facts: &Formula) {
        for caller in &self.callers[predicate.0] {
            self.rules[caller.0].add_reached(predicate, facts);
        }
    }

    fn announce(&mut self, predicate: PredicateId, lemma: &Formula, level: Level) {
        for caller in &self.callers[predicate.0] {
            self.rules[caller.0].add_lemma(predicate, lemma, level);
        }
    }

    /// The highest level, from `level` up, at which one lemma already excludes `cube`.
    pub fn blocking_level(
        &self,
        predicate: PredicateId,
        cube: &Cube,
        level: Level,
    ) -> Option<Level> {
        let lemmas = self.lemmas[predicate.0].iter();
        lemmas
            .filter(|l| l.level >= level && l.cube.contains(cube))
            .map(|l| l.level)
            .max()
    }

    /// The assumptions for a query at `level`. By induction, recursive calls lie outside `hypothesis`.
    pub fn assumptions(
        &mut self,
        predicate: PredicateId,
        level: Level,
        hypothesis: Option<&Cube>,
    ) -> Vec<Formula> {
        if self.rules[predicate.0].queries > QUERIES_PER_SOLVER {
            self.rebuild(predicate);
        }
        let rules = &mut self.rules[predicate.0];
        let mut assumptions = rules.at_level(level);
        let outside = hypothesis
            .filter(|_| level > 0)
            .map(|cube| rules.of_calls(predicate, &!cube.formula()));
        assumptions.extend(outside.filter(|formula| !formula.is_true()));
        assumptions
    }

    fn rebuild(&mut self, predicate: PredicateId) {
        let rules = &mut self.rules[predicate.0];
        rules.forget_lemmas();
        for callee in BTreeSet::from_iter(self.system.callees(predicate)) {
            rules.add_lemma(callee, &self.assumed[callee.0], FOREVER);
            for lemma in &self.lemmas[callee.0] {
                rules.add_lemma(callee, &lemma.formula, lemma.level);
            }
        }
    }

    /// Whether no clause derives a fact in `cube` at `level`.
    pub fn excludes(
        &mut self,
        predicate: PredicateId,
        cube: &Cube,
        level: Level,
        by_induction: bool,
    ) -> Result<Option<Exclusion>, Stop> {
        let mut assumptions = self.assumptions(predicate, level, by_induction.then_some(cube));
        let before = assumptions.len();
        assumptions.extend_from_slice(cube.literals());
        let conflict = self.rules[predicate.0].conflict(&assumptions)?;
        Ok(conflict.map(|needed| Exclusion {
            core: cube.select(|literal| needed.contains(&(before + literal))),
            holds_forever: level > 0 && !needed.contains(&0),
        }))
    }

    /// Records that `cube` is excluded at `level`, and at as many more as hold up to just past
    /// `bound`. Returns the highest.
    pub fn learn(
        &mut self,
        predicate: PredicateId,
        cube: Cube,
        level: Level,
        bound: Level,
    ) -> Result<Level, Stop> {
        let mut lemma = Lemma {
            formula: !cube.formula(),
            cube,
            level,
            ctp: None,
        };
        while lemma.level < bound && self.push(predicate, &mut lemma)? {}
        let level = lemma.level;
        self.store(predicate, lemma);
        Ok(level)
    }

    fn store(&mut self, predicate: PredicateId, lemma: Lemma) {
        self.announce(predicate, &lemma.formula, lemma.level);
        self.has_news |= lemma.level == FOREVER;
        let lemmas = &mut self.lemmas[predicate.0];
        lemmas.retain(|old| old.level > lemma.level || !lemma.cube.contains(&old.cube));
        lemmas.push(lemma);
    }

    /// Moves a lemma up one level, if it holds there.
    fn push(&mut self, predicate: PredicateId, lemma: &mut Lemma) -> Result<bool, Stop> {
        let stands = |(callee, fact): &(PredicateId, Valuation)| {
            let mut known = self.lemmas[callee.0]
                .iter()
                .rev()
                .filter(|other| other.level >= lemma.level);
            known.all(|other| fact.satisfies(&other.formula))
                && fact.satisfies(&self.assumed[callee.0])
        };
        if lemma
            .ctp
            .as_ref()
            .is_some_and(|facts| facts.iter().all(stands))
        {
            return Ok(false);
        }
        let is_stored = lemma.ctp.take().is_some();
        if let Some(exclusion) =
            self.excludes(predicate, &lemma.cube, lemma.level + 1, !is_stored)?
        {
            lemma.level = if exclusion.holds_forever {
                FOREVER
            } else {
                lemma.level + 1
            };
            return Ok(true);
        }
        let rules = &self.rules[predicate.0];
        let valuation = rules.valuation()?;
        let slots = rules.slots_of(&rules.fired(&valuation)?).into_iter();
        let facts = slots.map(|slot| (slot.callee, valuation.by_position(&slot.vars)));
        lemma.ctp = Some(facts.collect());
        Ok(false)
    }

    /// Moves every lemma as far up as it holds. If that empties a level, those above are inductive.
    pub fn propagate(&mut self, bound: Level) -> Result<(), Stop> {
        for level in 0..=bound {
            for predicate in self.system.predicates().rev() {
                let here = self.lemmas[predicate.0]
                    .iter()
                    .filter(|lemma| lemma.level == level);
                for formula in here.map(|lemma| lemma.formula.clone()).collect::<Vec<_>>() {
                    self.try_pushing(predicate, &formula, level)?;
                }
            }
            if self
                .lemmas
                .iter()
                .flatten()
                .all(|lemma| lemma.level != level)
            {
                for predicate in self.system.predicates() {
                    let is_above =
                        |lemma: &mut Lemma| lemma.level > level && lemma.level != FOREVER;
                    for mut lemma in
                        Vec::from_iter(self.lemmas[predicate.0].extract_if(.., is_above))
                    {
                        lemma.level = FOREVER;
                        self.store(predicate, lemma);
                    }
                }
                break;
            }
        }
        Ok(())
    }

    fn try_pushing(
        &mut self,
        predicate: PredicateId,
        formula: &Formula,
        level: Level,
    ) -> Result<(), Stop> {
        let is_it = |lemma: &Lemma| lemma.level == level && lemma.formula == *formula;
        let Some(index) = self.lemmas[predicate.0].iter().position(is_it) else {
            return Ok(());
        };
        // The stored lemma stays meanwhile, in case a solver is rebuilt.
        let stored = &mut self.lemmas[predicate.0][index];
        let ctp = stored.ctp.take();
        let mut lemma = Lemma {
            cube: stored.cube.clone(),
            formula: formula.clone(),
            level,
            ctp,
        };
        match self.push(predicate, &mut lemma)? {
            true => self.store(predicate, lemma),
            false => self.lemmas[predicate.0][index].ctp = lemma.ctp,
        }
        Ok(())
    }
}
