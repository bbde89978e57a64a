//! Removing a false alarm by unfolding the property along it.
//!
//! Resolution on real terms changes no answer. Once the property has been resolved with each step
//! of a derivation, and beside that with every rule that the derivation passed over, the terms of
//! that derivation are in plain sight, where no measure blurs them.

use std::sync::Arc;

use super::clauses::Encoder;
use super::resolvent::Resolvent;
use super::shapes::Shapes;
use super::{Encoding, fresh_constants};
use crate::budget::{Budget, Stop};
use crate::horn::{Atom, ClauseId, Derivation, Inference, PredicateId, Problem, same_values};
use crate::logic::{Formula, Fresh, Var};
use crate::smt;

/// The longest derivation that is replayed, and the longest that is removed.
const LONGEST_TRACE: usize = 50_000;
const LONGEST_REMOVED: usize = 200;
const MOST_GOALS: usize = 2_000;

/// The rules for the goal, each with the rules that it has been resolved with.
#[derive(Clone)]
pub struct Unfolding {
    goals: Vec<Vec<usize>>,
    /// The most steps that a goal has been unfolded by.
    pub depth: usize,
}

pub struct Unfolded {
    pub problem: Arc<Problem>,
    /// For each clause, the rules that it stands for.
    expansions: Vec<Vec<usize>>,
}

impl Unfolding {
    pub fn none(encoding: &Encoding) -> Unfolding {
        let goals = encoding.problem.system.clauses_of(PredicateId::GOAL);
        Unfolding {
            goals: goals.iter().map(|id| vec![id.0]).collect(),
            depth: 0,
        }
    }

    /// Unfolds along a derivation, given by its rules in preorder. Returns whether that was new.
    pub fn remove(
        &mut self,
        encoding: &Encoding,
        trace: &[usize],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let index = self
            .goals
            .iter()
            .position(|goal| trace.starts_with(goal) && goal.len() < trace.len());
        let Some(index) =
            index.filter(|_| trace.len() <= LONGEST_REMOVED && encoding.can_be_unfolded())
        else {
            return Ok(false);
        };
        let (mut goals, mut current) = (self.clone(), index);
        loop {
            budget.check()?;
            let depth = goals.goals[current].len();
            goals.split(encoding, current);
            if goals.goals.len() > MOST_GOALS {
                return Ok(false);
            }
            match goals
                .goals
                .iter()
                .position(|goal| goal[..] == trace[..=depth])
            {
                Some(next) if depth + 1 < trace.len() => current = next,
                _ => break,
            }
        }
        *self = goals;
        Ok(true)
    }

    /// The index of the goal that a clause stands for, if one more step keeps it within `depth`.
    pub fn shallow_goal(
        &self,
        encoding: &Encoding,
        unfolded: &Unfolded,
        clause: ClauseId,
        depth: usize,
    ) -> Option<usize> {
        let goal = &unfolded.expansions[clause.0];
        let has_calls =
            !unfolded.problem.system[clause].body.is_empty() && encoding.can_be_unfolded();
        let index = self.goals.iter().position(|other| other == goal);
        index.filter(|_| {
            has_calls && goal.len() <= depth.min(LONGEST_REMOVED) && self.goals.len() <= MOST_GOALS
        })
    }

    /// Replaces a goal by its resolvents.
    pub fn split(&mut self, encoding: &Encoding, index: usize) {
        let goal = self.goals[index].clone();
        self.depth = self.depth.max(goal.len());
        let Some(resolvent) = Resolvent::along(&encoding.rules, &goal) else {
            return drop(self.goals.remove(index));
        };
        let Some(call) = resolvent.next_call() else {
            return;
        };
        let rules = encoding.problem.system.clauses_of(call.relation).iter();
        let fitting = rules.filter(|id| resolvent.clone().resolve(id.0));
        self.goals.splice(
            index..=index,
            fitting.map(|id| [&goal[..], &[id.0]].concat()),
        );
    }
}

impl Encoding {
    /// Atoms that stand for all others are enough for the positions of one rule, but not for all the
    /// elements that unfolding brings into sight.
    fn can_be_unfolded(&self) -> bool {
        let types = &self.shapes.types;
        types.symbolic().all(|id| types[id].others <= 1)
    }

    /// The clauses, with those of the unfolding for the goal.
    pub fn unfolded(&self, unfolding: &Unfolding, budget: &Budget) -> Result<Unfolded, Stop> {
        let system = &self.problem.system;
        if unfolding.depth == 0 {
            return Ok(Unfolded {
                problem: self.problem.clone(),
                expansions: system.clause_ids().map(|id| vec![id.0]).collect(),
            });
        }
        let mut problem = Problem {
            system: system.with_clauses([]),
            dialect: self.problem.dialect,
            predicates: self.problem.predicates.clone(),
            clauses: Vec::new(),
        };
        let mut expansions = Vec::new();
        for id in system
            .clause_ids()
            .filter(|&id| system[id].head.predicate != PredicateId::GOAL)
        {
            problem.add_clause((system[id].clone(), self.problem.clause(id).clone()));
            expansions.push(vec![id.0]);
        }
        let mut shapes = Shapes::new(
            self.shapes.types.clone(),
            &self.families,
            fresh_constants::WIDEST,
        );
        for goal in &unfolding.goals {
            budget.check()?;
            let Some(resolvent) = Resolvent::along(&self.rules, goal) else {
                continue;
            };
            if resolvent.bindings.is_larger_than(1_000_000) {
                return Err(Stop::Failed(
                    "the terms of a counterexample grew too large".into(),
                ));
            }
            let rule = resolvent.rule();
            let index = shapes.types.add_rule(resolvent.types(&self.shapes.types));
            let mut encoder = Encoder::new(&shapes, &rule, index, self.rules.numbers, budget);
            problem.add_clause(encoder.clause()?);
            expansions.push(goal.clone());
        }
        Ok(Unfolded {
            problem: Arc::new(problem),
            expansions,
        })
    }

    /// Whether the clauses allow a derivation that uses the given rules, in preorder.
    pub fn allows(&self, trace: &[usize], budget: &Budget) -> Result<bool, Stop> {
        let (mut fresh, mut parts, mut pending) =
            (Fresh::default(), Vec::new(), vec![Atom::goal()]);
        for &rule in trace {
            let clause = &self.problem.system[ClauseId(rule)];
            let offset = fresh.reserve(clause.sorts.len());
            let apart = |var: Var| var.shifted(offset);
            let call = pending.pop().unwrap_or_else(Atom::goal);
            let head = clause.head.renamed(apart);
            parts.push(same_values(&call.arguments, &head.arguments));
            parts.push(clause.constraint.renamed(apart));
            pending.extend(clause.body.iter().rev().map(|atom| atom.renamed(apart)));
        }
        smt::Solver::new(budget).allows(Formula::and(parts))
    }
}

impl Unfolded {
    /// The rules that a derivation uses, in preorder, unless they are too many.
    pub fn trace(&self, derivation: &Derivation) -> Option<Vec<usize>> {
        let derivation = derivation.unrolled(|_| true, LONGEST_TRACE)?;
        let (mut trace, mut pending) = (
            Vec::new(),
            vec![derivation.inferences.len().checked_sub(1)?],
        );
        while let Some(next) = pending.pop() {
            let Inference::Step(step) = &derivation.inferences[next] else {
                return None;
            };
            trace.extend(&self.expansions[step.clause.0]);
            pending.extend(step.premises.iter().rev());
            if trace.len() > LONGEST_TRACE {
                return None;
            }
        }
        Some(trace)
    }
}
