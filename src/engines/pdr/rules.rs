//! The clauses of one predicate in a solver of their own, with what is known of their callees.

use crate::budget::{Budget, Stop};
use crate::horn::{PredicateId, System};
use crate::logic::{Formula, Fresh, Sort, Valuation, Var};
use crate::smt::Solver;

/// The height of a derivation. Clauses without calls give level 0.
pub type Level = usize;
pub const FOREVER: Level = Level::MAX;

/// The variables of a call. The clauses share one slot for their `n`th call of each predicate.
#[derive(Clone)]
pub struct Slot {
    pub callee: PredicateId,
    pub vars: Vec<Var>,
    /// True if the clause that fires makes this call.
    pub used: Formula,
    /// True if the call is answered by something that has not been reached yet.
    beyond_reached: Formula,
}

impl Slot {
    /// The assumption that the call is answered from what has been reached.
    pub fn only_reached(&self) -> Formula {
        !self.beyond_reached.clone()
    }
}

#[derive(Clone)]
pub struct Rule {
    /// True if this is the clause that fires.
    pub tag: Formula,
    pub constraint: Formula,
    slots: Vec<usize>,
}

pub struct Rules {
    rules: Vec<Rule>,
    slots: Vec<Slot>,
    /// All but the switches.
    vars: Vec<Var>,
    /// For each level, the switch for the lemmas of that level and of those above.
    levels: Vec<Formula>,
    /// What is asserted, but for lemmas.
    lasting: Vec<Formula>,
    fresh: Fresh,
    solver: Solver,
    pub queries: usize,
}

impl Rules {
    pub fn new(system: &System, predicate: PredicateId, budget: &Budget) -> Rules {
        let mut fresh = Fresh::default();
        let parameters = fresh.vars(&system[predicate].sorts);
        let widths = system.defining(predicate).map(|clause| clause.sorts.len());
        let locals = fresh.reserve(widths.max().unwrap_or(0));
        let (mut slots, mut rules, mut lasting) = (Vec::<Slot>::new(), Vec::new(), Vec::new());
        for clause in system.defining(predicate) {
            let mut taken = Vec::new();
            for callee in clause.callees() {
                let free =
                    (0..slots.len()).find(|s| slots[*s].callee == callee && !taken.contains(s));
                taken.push(free.unwrap_or_else(|| {
                    let (vars, used) = (fresh.vars(&system[callee].sorts), switch(&mut fresh));
                    slots.push(Slot {
                        callee,
                        vars,
                        beyond_reached: used.clone(),
                        used,
                    });
                    slots.len() - 1
                }));
            }
            let calls = taken.iter().map(|&slot| &slots[slot].vars[..]);
            let mut own = Fresh::starting_at(locals);
            let instance = clause.instance(std::iter::once(&parameters[..]).chain(calls), |s| {
                own.var(s)
            });
            let tag = switch(&mut fresh);
            let uses = taken.iter().map(|&slot| slots[slot].used.clone());
            let effect = Formula::and(uses.chain([instance.constraint.clone()]));
            lasting.push(Formula::implies(tag.clone(), effect));
            rules.push(Rule {
                tag,
                constraint: instance.constraint,
                slots: taken,
            });
        }
        lasting.push(Formula::or(rules.iter().map(|rule| rule.tag.clone())));
        let mut vars = Formula::and(lasting.clone()).vars();
        vars.extend(
            parameters
                .iter()
                .chain(slots.iter().flat_map(|slot| &slot.vars)),
        );
        vars.sort_unstable();
        vars.dedup();
        let solver = Solver::new(budget);
        let mut rules = Rules {
            rules,
            slots,
            vars,
            levels: Vec::new(),
            lasting,
            fresh,
            solver,
            queries: 0,
        };
        rules.forget_lemmas();
        rules
    }

    /// Starts a new solver, which is rid of outdated lemmas and of the assumptions of past queries.
    pub fn forget_lemmas(&mut self) {
        self.solver = Solver::new(self.solver.budget());
        self.lasting
            .iter()
            .for_each(|formula| self.solver.assert(formula.clone()));
        self.queries = 0;
    }

    fn assert_lasting(&mut self, formula: Formula) {
        self.solver.assert(formula.clone());
        self.lasting.push(formula);
    }

    /// Says `formula`, over the parameters of `callee`, of each call of it.
    pub fn of_calls(&self, callee: PredicateId, formula: &Formula) -> Formula {
        let slots = self.slots.iter().filter(|slot| slot.callee == callee);
        Formula::and(
            slots.map(|slot| Formula::implies(slot.used.clone(), formula.applied_to(&slot.vars))),
        )
    }

    pub fn add_lemma(&mut self, callee: PredicateId, lemma: &Formula, level: Level) {
        let switch = if level == FOREVER {
            Formula::truth()
        } else {
            self.switch_for(level)
        };
        for part in self.of_calls(callee, lemma).conjuncts() {
            self.solver.assert(Formula::implies(switch.clone(), part));
        }
    }

    pub fn add_reached(&mut self, callee: PredicateId, facts: &Formula) {
        for index in 0..self.slots.len() {
            if self.slots[index].callee == callee {
                let (slot, further) = (&mut self.slots[index], switch(&mut self.fresh));
                let so_far = std::mem::replace(&mut slot.beyond_reached, further.clone());
                let choice = Formula::or([!so_far, facts.applied_to(&slot.vars), further]);
                self.assert_lasting(choice);
            }
        }
    }

    fn switch_for(&mut self, level: Level) -> Formula {
        while self.levels.len() <= level {
            let next = switch(&mut self.fresh);
            if let Some(below) = self.levels.last() {
                self.assert_lasting(Formula::implies(below.clone(), next.clone()));
            }
            self.levels.push(next);
        }
        self.levels[level].clone()
    }

    /// The assumptions that all calls are answered within the level below `level`.
    pub fn at_level(&mut self, level: Level) -> Vec<Formula> {
        let Some(below) = level.checked_sub(1) else {
            return self.slots.iter().map(|slot| !slot.used.clone()).collect();
        };
        let mut assumptions = vec![self.switch_for(below)];
        assumptions.extend(below.checked_sub(1).map(|lower| !self.switch_for(lower)));
        assumptions
    }

    /// The assumptions that all calls are answered from what has been reached.
    pub fn all_reached(&self) -> Vec<Formula> {
        self.slots.iter().map(Slot::only_reached).collect()
    }

    /// The indexes of some assumptions under which no clause fires, if there are such.
    pub fn conflict(&mut self, assumptions: &[Formula]) -> Result<Option<&[usize]>, Stop> {
        self.queries += 1;
        Ok((!self.solver.check_assuming(assumptions)?).then(|| self.solver.core()))
    }

    /// After a query without a conflict: how a clause fires.
    pub fn valuation(&self) -> Result<Valuation, Stop> {
        self.solver.valuation(&self.vars)
    }

    pub fn solve(&mut self, assumptions: &[Formula]) -> Result<Option<Valuation>, Stop> {
        match self.conflict(assumptions)? {
            Some(_) => Ok(None),
            None => self.valuation().map(Some),
        }
    }

    /// Of the clauses that `valuation` fires, one with the fewest calls.
    pub fn fired(&self, valuation: &Valuation) -> Result<Rule, Stop> {
        let fired = self
            .rules
            .iter()
            .filter(|rule| valuation.satisfies(&rule.tag));
        let simplest = fired.min_by_key(|rule| rule.slots.len()).cloned();
        simplest.ok_or_else(|| Stop::Failed("a solution fires no clause".into()))
    }

    pub fn slots_of(&self, rule: &Rule) -> Vec<Slot> {
        rule.slots
            .iter()
            .map(|&slot| self.slots[slot].clone())
            .collect()
    }
}

fn switch(fresh: &mut Fresh) -> Formula {
    Formula::var(fresh.var(Sort::Bool))
}
