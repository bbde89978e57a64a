//! Questions that take one or a few checks: entailment, cores, quantifier elimination, pruning.

use rustc_hash::FxHashSet;

use super::Solver;
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Node, Valuation, Var, deeper, is_box, project, simplify, tidy};

/// Values that make `formula` true, if there are any.
pub fn satisfy(formula: &Formula, budget: &Budget) -> Result<Option<Valuation>, Stop> {
    let mut solver = Solver::new(budget);
    solver.assert(formula.clone());
    solver.solve(&[], &formula.vars())
}

pub fn implies(premise: &Formula, conclusion: &Formula, budget: &Budget) -> Result<bool, Stop> {
    let escape = Formula::and([premise.clone(), !conclusion.clone()]);
    Ok(!Solver::new(budget).allows(escape)?)
}

/// The formula over the kept variables that says that the others have values satisfying `formula`.
pub fn eliminate(
    formula: &Formula,
    keep: impl Fn(Var) -> bool,
    budget: &Budget,
) -> Result<Formula, Stop> {
    eliminate_by_cases(formula, keep, budget, || Ok(()))
}

/// As [`eliminate`], but asks `may_go_on` at each case. A remainder can have one for each value.
pub fn eliminate_by_cases(
    formula: &Formula,
    keep: impl Fn(Var) -> bool,
    budget: &Budget,
    mut may_go_on: impl FnMut() -> Result<(), Stop>,
) -> Result<Formula, Stop> {
    let parts = simplify(formula, &keep).whole().conjuncts().into_iter();
    let (open, mut result): (Vec<_>, Vec<_>) = parts.partition(|part| part.mentions(|v| !keep(v)));
    if !open.is_empty() {
        let open = Formula::and(open);
        let vars = open.vars();
        let mut solver = Solver::new(budget);
        solver.assert(open.clone());
        solver.assert(Formula::and(result.clone()));
        let cases = solver.enumerate(&vars, |valuation| {
            may_go_on()?;
            let case = project(valuation.implicant(&open), &keep, valuation);
            Ok(Formula::and(case))
        })?;
        result.push(Formula::or(cases));
    }
    Ok(Formula::and(result))
}

/// An equivalent formula without the parts that the rest makes redundant (after Dillig, Dillig and
/// Aiken). It takes several checks for each path to an atom, so it is for formulas that people read.
pub fn prune(formula: &Formula, budget: &Budget) -> Result<Formula, Stop> {
    if is_box(&formula.conjuncts()) {
        return Ok(formula.clone());
    }
    Solver::new(budget).pruned(formula, true)
}

impl Solver {
    /// Whether `formula` is consistent with the assertions.
    pub fn allows(&mut self, formula: Formula) -> Result<bool, Stop> {
        match formula.is_false() {
            true => Ok(false),
            false => self.with(formula, Solver::check),
        }
    }

    /// AllSAT: blocks the case `around` each solution until none is left, and returns the cases.
    /// The blocking clauses stay asserted.
    pub fn enumerate(
        &mut self,
        vars: &[Var],
        mut around: impl FnMut(&Valuation) -> Result<Formula, Stop>,
    ) -> Result<Vec<Formula>, Stop> {
        let mut cases = Vec::new();
        while let Some(valuation) = self.solve(&[], vars)? {
            let case = around(&valuation)?;
            self.assert(!case.clone());
            cases.push(case);
        }
        Ok(cases)
    }

    /// The `candidates` that follow from the assertions.
    pub fn implied(&mut self, candidates: Vec<Formula>) -> Result<Vec<Formula>, Stop> {
        if candidates.is_empty() {
            return Ok(candidates);
        }
        Ok(self.consequences(candidates.clone())?.unwrap_or(candidates))
    }

    /// The `candidates` that follow from the assertions, unless those are contradictory.
    pub fn consequences(
        &mut self,
        mut candidates: Vec<Formula>,
    ) -> Result<Option<Vec<Formula>>, Stop> {
        let vars: FxHashSet<Var> = candidates.iter().flat_map(Formula::vars).collect();
        let vars = Vec::from_iter(vars);
        if vars.is_empty() {
            candidates.retain(|candidate| Valuation::default().satisfies(candidate));
            return Ok(self.check()?.then_some(candidates));
        }
        let Some(mut valuation) = self.solve(&[], &vars)? else {
            return Ok(None);
        };
        loop {
            candidates.retain(|candidate| valuation.satisfies(candidate));
            if candidates.is_empty() {
                return Ok(Some(candidates));
            }
            let escape = !Formula::and(candidates.clone());
            match self.with(escape, |solver| solver.solve(&[], &vars))? {
                Some(other) => valuation = other,
                None => return Ok(Some(candidates)),
            }
        }
    }

    /// If `parts` contradict the assertions, some that still do and of which none can be spared.
    /// Earlier parts are given up first.
    pub fn minimal_conflict(&mut self, parts: &[Formula]) -> Result<Option<Vec<Formula>>, Stop> {
        if self.check_assuming(parts)? {
            return Ok(None);
        }
        let mut conflict = parts.to_vec();
        let mut needed = 0;
        while needed < conflict.len() {
            let mut rest = conflict.clone();
            rest.remove(needed);
            if self.check_assuming(&rest)? {
                needed += 1;
            } else {
                conflict = self.core().iter().map(|&i| rest[i].clone()).collect();
            }
        }
        Ok(Some(conflict))
    }

    /// `formula`, or its negation if not `positive`, pruned where the assertions hold.
    pub fn pruned(&mut self, formula: &Formula, positive: bool) -> Result<Formula, Stop> {
        let (parts, conjunction) = match formula.node() {
            Node::Not(inner) => return self.pruned(inner, !positive),
            Node::And(parts) => (parts, positive),
            Node::Or(parts) => (parts, !positive),
            _ => {
                let literal = formula.clone().with_sign(positive);
                return Ok(if !self.allows(literal.clone())? {
                    Formula::falsity()
                } else if !self.allows(!literal.clone())? {
                    Formula::truth()
                } else {
                    literal
                });
            }
        };
        let mut parts: Vec<_> = parts
            .iter()
            .map(|p| p.clone().with_sign(positive))
            .collect();
        // The most involved parts go first, so that the simple ones are those that stay.
        let mut order: Vec<usize> = (0..parts.len()).collect();
        order.sort_by_cached_key(|&i| std::cmp::Reverse((parts[i].size(), parts[i].vars().len())));
        for index in order {
            let part = std::mem::replace(&mut parts[index], Formula::constant(conjunction));
            let siblings = parts
                .iter()
                .map(|other| other.clone().with_sign(conjunction));
            parts[index] = self.with(Formula::and(siblings), |solver| {
                match solver.allows(part.clone().with_sign(!conjunction))? {
                    true => deeper(|| solver.pruned(&part, true)),
                    false => Ok(Formula::constant(conjunction)),
                }
            })?;
        }
        Ok(match conjunction {
            true => Formula::and(tidy(Formula::and(parts).conjuncts())),
            false => Formula::or(parts),
        })
    }
}
