//! Property-directed reachability for Horn clauses, after Spacer (Komuravelli, Gurfinkel and Chaki).
//!
//! Lemmas over-approximate what each predicate derives within a number of steps, and reached cubes
//! under-approximate what it derives at all. An obligation asks whether a cube can be derived; it
//! ends in a lemma or in a reached cube.

mod cube;
mod frames;
mod generalise;
mod guidance;
mod obligations;
mod reached;
mod rules;

use cube::Cube;
use frames::Frames;
use guidance::Guidance;
use obligations::{Obligation, Obligations};
use reached::Reached;
use rules::Level;

use super::exchange::Exchange;
use super::{Algorithm, Context, Engine};
use crate::budget::{Budget, Stop};
use crate::horn::{Evidence, PredicateId, System};
use crate::logic::{Formula, Valuation, Var, project, project_to_stretch};
use crate::smt::Interpolator;

/// What becomes of an obligation that has been blocked.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// It is asked again one level up, which finds counterexamples longer than the bound.
    Persistent,
    /// It is dropped, which keeps the search from chasing one long path. For more variety in a race,
    /// this style also projects to stretches.
    Bounded,
}

pub struct Pdr(pub Style);

impl Engine for Pdr {
    fn algorithm(&self) -> Algorithm {
        Algorithm::Pdr
    }

    fn solve(&self, system: &System, context: &mut Context) -> Result<Evidence, Stop> {
        let budget = context.budget;
        let mut search = Search {
            system,
            frames: Frames::new(system, budget),
            reached: Reached::new(system),
            guidance: Guidance::default(),
            interpolator: Interpolator::new(budget),
            style: self.0,
            exchange: &mut context.exchange,
            budget,
        };
        let mut bound = 0;
        loop {
            tracing::debug!(bound, "blocking the goal");
            if search.reaches_goal(bound)? {
                let sketch = search.reached.sketch(system, budget)?;
                return Ok(Evidence::Counterexample(sketch));
            }
            search.frames.propagate(bound)?;
            let proved = search.frames.proved();
            if proved[PredicateId::GOAL.0].is_false() {
                return Ok(Evidence::Invariant(proved));
            }
            if search.frames.take_news() {
                search.exchange.offer(proved);
            }
            bound += 1;
        }
    }
}

struct Search<'a> {
    system: &'a System,
    frames: Frames<'a>,
    reached: Reached,
    guidance: Guidance,
    interpolator: Interpolator,
    style: Style,
    exchange: &'a mut Exchange,
    budget: &'a Budget,
}

enum Progress {
    Reached,
    /// Up to this level.
    Blocked(Level),
    Needs(PredicateId, Cube),
}

impl Search<'_> {
    fn reaches_goal(&mut self, bound: Level) -> Result<bool, Stop> {
        let mut obligations = Obligations::new(bound, self.style);
        while let Some(id) = obligations.next() {
            self.exchange
                .receive()
                .iter()
                .for_each(|invariant| self.frames.assume(invariant));
            let obligation = obligations[id].clone();
            tracing::trace!(
                predicate = obligation.predicate.0,
                level = obligation.level,
                "obligation"
            );
            match self.examine(&obligation, bound)? {
                Progress::Reached if obligation.predicate == PredicateId::GOAL => return Ok(true),
                Progress::Reached => obligations.reached(id),
                Progress::Needs(predicate, cube) => obligations.needs(id, predicate, cube),
                Progress::Blocked(_) if obligation.predicate == PredicateId::GOAL => break,
                Progress::Blocked(level) => obligations.blocked(id, level),
            }
            for guess in self.guidance.take_guesses() {
                obligations.guess(guess);
            }
        }
        Ok(false)
    }

    fn examine(&mut self, obligation: &Obligation, bound: Level) -> Result<Progress, Stop> {
        let Obligation {
            predicate,
            ref cube,
            level,
            ..
        } = *obligation;
        if obligation.has_reached_child {
            let rules = self.frames.rules(predicate);
            let assumptions = [cube.literals(), &rules.all_reached()].concat();
            if let Some(valuation) = rules.solve(&assumptions)? {
                return self.follow(obligation, valuation);
            }
        }
        if let Some(level) = self.frames.blocking_level(predicate, cube, level) {
            return Ok(Progress::Blocked(level));
        }
        let Some(exclusion) = self.frames.excludes(predicate, cube, level, false)? else {
            let valuation = self.frames.rules(predicate).valuation()?;
            return self.follow(obligation, valuation);
        };
        let general = generalise::generalise(
            &mut self.frames,
            &mut self.interpolator,
            predicate,
            exclusion.core,
            level,
        )?;
        let level = self
            .frames
            .learn(predicate, general.clone(), level, bound)?;
        self.guidance
            .observe(obligation, &general, level.min(bound), self.budget)?;
        Ok(Progress::Blocked(level))
    }

    /// Follows the rule that `valuation` fires, to the first of its calls that cannot be answered
    /// with what has been reached.
    fn follow(
        &mut self,
        obligation: &Obligation,
        mut valuation: Valuation,
    ) -> Result<Progress, Stop> {
        let Obligation {
            predicate,
            ref cube,
            level,
            ..
        } = *obligation;
        let rule = self.frames.rules(predicate).fired(&valuation)?;
        let slots = self.frames.rules(predicate).slots_of(&rule);
        let answers = |reached: &Reached, valuation: &Valuation| {
            let found = slots
                .iter()
                .map_while(|slot| reached.containing(slot, valuation));
            found.collect::<Vec<_>>()
        };
        let mut premises = answers(&self.reached, &valuation);
        // With one call, its cube is reached soon enough by an obligation of its own.
        while slots.len() > 1
            && slots
                .get(premises.len())
                .is_some_and(|s| self.reached.has_any(s.callee))
        {
            let rules = self.frames.rules(predicate);
            let mut assumptions = [cube.literals(), &rules.at_level(level)].concat();
            assumptions.push(rule.tag.clone());
            assumptions.extend(
                slots[..=premises.len()]
                    .iter()
                    .map(|slot| slot.only_reached()),
            );
            let Some(better) = rules.solve(&assumptions)? else {
                break;
            };
            valuation = better;
            premises = answers(&self.reached, &valuation);
        }
        let mut known = vec![rule.constraint.clone()];
        known.extend(
            premises
                .iter()
                .zip(&slots)
                .map(|(&id, slot)| self.reached.formula(id, slot)),
        );
        let Some(open) = slots.get(premises.len()) else {
            let arity = self.system[predicate].sorts.len();
            let literals = valuation.implicant(&Formula::and(known));
            let facts = Formula::and(project(literals, |var| var.index() < arity, &valuation));
            self.frames.add_reached(predicate, &facts);
            self.reached
                .add(predicate, facts, rule.constraint, slots, premises);
            return Ok(Progress::Reached);
        };
        known.extend(cube.literals().iter().cloned());
        for later in &slots[premises.len() + 1..] {
            known.push(self.frames.of_call(later, level));
        }
        let literals = valuation.implicant(&Formula::and(known));
        let projection = match self.style {
            Style::Persistent => project,
            Style::Bounded => project_to_stretch,
        };
        let needed = projection(
            literals,
            |var| open.vars.binary_search(&var).is_ok(),
            &valuation,
        );
        let first = open.vars.first().map_or(0, |var| var.index());
        let as_parameter = |var: Var| Var::new(var.index() - first, var.sort());
        let needed = Cube::new(needed.iter().map(|literal| literal.renamed(as_parameter)));
        let narrowed =
            self.guidance
                .concretize(open.callee, needed, &valuation.by_position(&open.vars));
        Ok(Progress::Needs(open.callee, narrowed))
    }
}
