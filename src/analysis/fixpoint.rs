//! Iteration to a fixpoint, with widening at loop heads.
//!
//! The solver looks for a consequence of a clause that the head's element lacks, and the domain
//! takes in just the convex case that it lies in. So Boolean structure is never expanded, and
//! stability is decided over the integers where the clauses are.

use super::order::{Element, weak_topological_order};
use super::polyhedra::ranges;
use super::{Domain, blocks, thresholds};
use crate::budget::{Budget, Stop};
use crate::horn::{Clause, ClauseId, PredicateId, System};
use crate::logic::{Formula, Number, deeper, tidy};
use crate::smt::Solver;

#[derive(Clone, Copy)]
pub struct Policy<'a> {
    /// How often a loop head may grow before it is widened.
    pub delay: usize,
    /// What widening keeps of each predicate, as long as it holds.
    pub thresholds: Option<&'a dyn Fn(PredicateId) -> Vec<Formula>>,
    /// In ascending order. A bound that moves is raised to the next of these before it is given up.
    pub levels: &'a [Number],
    pub narrowings: usize,
}

impl<'a> Policy<'a> {
    pub const PLAIN: Policy<'a> = Policy {
        delay: 0,
        thresholds: None,
        levels: &[],
        narrowings: 0,
    };

    pub fn careful(thresholds: &'a dyn Fn(PredicateId) -> Vec<Formula>) -> Policy<'a> {
        Policy {
            delay: 2,
            thresholds: Some(thresholds),
            levels: &[],
            narrowings: 1,
        }
    }
}

/// Past this many widenings a head only loses literals, which must end.
const MOST_WIDENINGS: usize = 16;

/// None is the empty element.
type Value = Option<Vec<Formula>>;

pub fn fixpoint(
    system: &System,
    domain: impl Domain,
    policy: Policy,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let count = system.predicate_count();
    let mut iteration = Iteration {
        system,
        domain,
        policy,
        solver: Solver::new(budget),
        callers: system.callers(),
        values: vec![None; count],
        formulas: vec![Formula::falsity(); count],
        growths: vec![0; count],
        thresholds: vec![None; count],
        is_stale: vec![true; system.clauses().len()],
        has_contributed: vec![false; system.clauses().len()],
    };
    for element in weak_topological_order(system) {
        iteration.stabilise(&element)?;
        iteration.narrow(&element)?;
    }
    Ok(iteration.formulas)
}

struct Iteration<'a, D> {
    system: &'a System,
    domain: D,
    policy: Policy<'a>,
    solver: Solver,
    callers: Vec<Vec<ClauseId>>,
    values: Vec<Value>,
    /// The same values, as formulas.
    formulas: Vec<Formula>,
    growths: Vec<usize>,
    thresholds: Vec<Option<Vec<Formula>>>,
    /// Whether a clause's body has changed since it last fired.
    is_stale: Vec<bool>,
    has_contributed: Vec<bool>,
}

impl<D: Domain> Iteration<'_, D> {
    fn stabilise(&mut self, element: &Element) -> Result<(), Stop> {
        match element {
            Element::Single(predicate) => self.update(*predicate, false).map(drop),
            Element::Loop { head, inside } => {
                self.growths[head.0] = 0;
                self.update(*head, true)?;
                loop {
                    deeper(|| {
                        inside
                            .iter()
                            .try_for_each(|element| self.stabilise(element))
                    })?;
                    if !self.update(*head, true)? {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Returns whether the predicate grew.
    fn update(&mut self, predicate: PredicateId, is_loop_head: bool) -> Result<bool, Stop> {
        let old = self.values[predicate.0].clone();
        let mut new = old.clone();
        let (mut grew, mut is_new_behaviour) = (false, false);
        for &id in self.system.clauses_of(predicate) {
            if std::mem::take(&mut self.is_stale[id.0])
                && self.absorb(&self.system[id], &mut new)?
            {
                grew = true;
                is_new_behaviour |= !std::mem::replace(&mut self.has_contributed[id.0], true);
            }
        }
        if !grew {
            return Ok(false);
        }
        if let (true, Some(old), Some(joined)) = (is_loop_head, &old, &new) {
            self.growths[predicate.0] += 1;
            // Extrapolating from the first sight of a clause, or of a dimension, is guessing.
            let equations =
                |literals: &[Formula]| literals.iter().filter(|l| l.is_equation()).count();
            is_new_behaviour |=
                equations(joined) < equations(old) && self.growths[predicate.0] < MOST_WIDENINGS;
            let waits = is_new_behaviour && self.policy.delay > 0;
            if self.growths[predicate.0] > self.policy.delay && !waits {
                new = Some(self.widen(predicate, old, joined)?);
            }
        }
        self.set(predicate, new);
        Ok(true)
    }

    fn widen(
        &mut self,
        predicate: PredicateId,
        old: &[Formula],
        joined: &[Formula],
    ) -> Result<Vec<Formula>, Stop> {
        let mut widened = Vec::new();
        let mut candidates = Vec::new();
        let Policy { delay, levels, .. } = self.policy;
        if self.growths[predicate.0] > delay + levels.len() + MOST_WIDENINGS {
            candidates.extend(old.iter().flat_map(Formula::halves));
        } else {
            widened = self.domain.widen(old, joined, &mut self.solver)?;
            if !levels.is_empty() {
                widened.extend(self.raised(old, joined)?);
            }
            if let Some(find) = self.policy.thresholds {
                candidates = self.thresholds[predicate.0]
                    .get_or_insert_with(|| find(predicate))
                    .clone();
            }
        }
        let kept = self
            .solver
            .with(Formula::and(joined.to_vec()), |s| s.implied(candidates))?;
        // One that fails once fails for ever, because elements only grow.
        self.thresholds[predicate.0] = self.policy.thresholds.map(|_| kept.clone());
        widened.extend(kept);
        Ok(tidy(widened))
    }

    /// The bounds of variables and of their sums: as they were if they still hold, or else raised.
    fn raised(&mut self, old: &[Formula], joined: &[Formula]) -> Result<Vec<Formula>, Stop> {
        let budget = self.solver.budget();
        let (before, now) = (ranges(old, budget)?, ranges(joined, budget)?);
        let mut kept = (self.solver).with(Formula::and(joined.to_vec()), |s| s.implied(before))?;
        let faces = joined.iter().flat_map(Formula::halves).chain(now);
        kept.extend(faces.filter_map(|face| thresholds::raised(&face, self.policy.levels)));
        Ok(kept)
    }

    fn narrow(&mut self, element: &Element) -> Result<(), Stop> {
        let mut members = Vec::new();
        if let Element::Loop { .. } = element {
            element.members(&mut members);
        }
        if members
            .iter()
            .all(|predicate| self.growths[predicate.0] <= self.policy.delay)
        {
            return Ok(());
        }
        for &predicate in members
            .iter()
            .cycle()
            .take(members.len() * self.policy.narrowings)
        {
            let mut new = None;
            for &id in self.system.clauses_of(predicate) {
                self.absorb(&self.system[id], &mut new)?;
            }
            if let (Some(new), Some(old)) = (&mut new, self.values[predicate.0].clone()) {
                let implied = self
                    .solver
                    .with(Formula::and(new.clone()), |s| s.implied(old.clone()))?;
                new.extend(old.into_iter().filter(|literal| !implied.contains(literal)));
            }
            self.set(predicate, new);
        }
        Ok(())
    }

    fn set(&mut self, predicate: PredicateId, value: Value) {
        self.formulas[predicate.0] = formula(&value);
        self.values[predicate.0] = value;
        for caller in &self.callers[predicate.0] {
            self.is_stale[caller.0] = true;
        }
    }

    /// Enlarges `value` until it holds all that `clause` derives. Returns whether it had to.
    fn absorb(&mut self, clause: &Clause, value: &mut Value) -> Result<bool, Stop> {
        let body = clause.body_under(&self.formulas);
        let parts = body.conjuncts();
        let is_convex = parts
            .iter()
            .all(|part| part.children().is_empty() || part.as_flag().is_some());
        let vars = if is_convex { Vec::new() } else { body.vars() };
        let mut grew = false;
        loop {
            let escape = Formula::and([
                body.clone(),
                !formula(value).applied_to(&clause.head.arguments),
            ]);
            let found = match escape.is_false() {
                true => None,
                false if is_convex => self.solver.allows(escape)?.then(|| parts.clone()),
                false => self
                    .solver
                    .with(escape, |s| s.solve(&[], &vars))?
                    .map(|v| v.implicant(&body)),
            };
            let Some(literals) = found else {
                return Ok(grew);
            };
            let case = image(&mut self.domain, literals, clause, self.solver.budget())?;
            *value = Some(match value {
                None => case,
                Some(old) => self.domain.join(old, &case, &mut self.solver)?,
            });
            grew = true;
            if is_convex {
                return Ok(true);
            }
        }
    }
}

/// What `literals`, over a clause's variables, say of its head's parameters.
pub fn image(
    domain: &mut impl Domain,
    literals: Vec<Formula>,
    clause: &Clause,
    budget: &Budget,
) -> Result<Vec<Formula>, Stop> {
    let literals = thresholds::over_parameters(literals, &clause.head.arguments);
    blocks::project(domain, literals, clause.head.arguments.len(), budget)
}

fn formula(value: &Value) -> Formula {
    value.clone().map_or_else(Formula::falsity, Formula::and)
}
