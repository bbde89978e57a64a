//! Inlines all predicates but the cut points.
//!
//! Paths stay separate clauses while they are few, because analysis and refinement can tell
//! clauses apart. When they multiply, parallel clauses are merged into disjunctions.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::cut_points::cut_points;
use super::resolve::{merge, resolve};
use super::slice::{Relevance, is_needed, relevance};
use super::{Rewritten, WayBack};
use crate::budget::{Budget, Stop};
use crate::horn::replay::{Omissions, Replayed, replay};
use crate::horn::{Clause, Invariant, Meaning, PredicateId, Sketch, System, write_out};
use crate::logic::Formula;

/// Parallel clauses are merged before an inlining that would make more clauses than this.
const MOST_SEPARATE: usize = 24;
/// A predicate stays if inlining it would add more clauses than this, or more formula nodes, or
/// make a longer body.
const MOST_NEW_CLAUSES: usize = 48;
const MOST_NEW_NODES: usize = 20_000;
const LONGEST_BODY: usize = 6;

/// A system with the same predicates as the original, most of which no longer occur.
pub struct Inlined {
    pub system: System,
    relevance: Vec<Relevance>,
    is_inlined: Vec<bool>,
}

impl Inlined {
    pub fn new(original: &System, budget: &Budget) -> Result<Inlined, Stop> {
        let relevance = relevance(original);
        // A clause that can never fire is still unfolded by the checker, so its cycles count too.
        let is_relevant =
            |clause: &&Clause| relevance[clause.head.predicate.0] == Relevance::Needed;
        let is_cut = cut_points(
            &original.with_clauses(original.clauses().iter().filter(is_relevant).cloned()),
        );
        let mut store = Store::new(original.predicate_count());
        for clause in original
            .clauses()
            .iter()
            .filter(|c| is_needed(c, &relevance))
        {
            budget.check()?;
            store.extend(clause.normalised());
        }
        let is_open = |p: PredicateId| !is_cut[p.0] && relevance[p.0] == Relevance::Needed;
        let mut is_inlined = vec![false; is_cut.len()];
        let entry = |store: &Store, p: PredicateId| Reverse((store.resolvents(p), p));
        let open = original.predicates().filter(|&p| is_open(p));
        let mut queue: BinaryHeap<_> = open.map(|p| entry(&store, p)).collect();
        while let Some(queued) = queue.pop() {
            budget.check()?;
            let predicate = queued.0.1;
            if queued <= entry(&store, predicate) {
                is_inlined[predicate.0] = store.inline(predicate, budget)?;
            } else {
                queue.push(entry(&store, predicate));
            }
        }
        let clauses: IndexSet<_, FxBuildHasher> = store.clauses.into_iter().flatten().collect();
        let system = original.with_clauses(clauses);
        Ok(Inlined {
            system,
            relevance,
            is_inlined,
        })
    }

    pub fn invariant(&self, formulas: Vec<Formula>) -> Invariant {
        let meanings =
            formulas
                .into_iter()
                .enumerate()
                .map(|(p, formula)| match self.relevance[p] {
                    Relevance::Needed if self.is_inlined[p] => Meaning::Unfolded,
                    Relevance::Needed => Meaning::Formula(formula),
                    dropped => Meaning::Formula(dropped.formula()),
                });
        Invariant {
            meanings: meanings.collect(),
        }
    }

    pub fn replay(
        &self,
        original: &System,
        sketch: &Sketch,
        budget: &Budget,
    ) -> Result<Replayed, Stop> {
        let omissions = Omissions {
            predicates: &self.is_inlined,
            kept_arguments: None,
        };
        replay(original, omissions, sketch, budget)
    }
}

/// Inlining as one pass among others, which all need a formula for every predicate.
struct InliningPass {
    before: Arc<System>,
    inlined: Inlined,
}

impl Rewritten {
    /// Afterwards no clause has a single origin.
    pub fn inline(&mut self, budget: &Budget) -> Result<(), Stop> {
        let inlined = Inlined::new(&self.system, budget)?;
        let before = std::mem::replace(&mut self.system, Arc::new(inlined.system.clone()));
        self.clause_origins = self.system.clause_ids().collect();
        self.trail.push(Arc::new(InliningPass { before, inlined }));
        self.shrink(budget)
    }
}

impl WayBack for InliningPass {
    fn invariant(&self, formulas: &[Formula], budget: &Budget) -> Result<Vec<Formula>, Stop> {
        write_out(
            &self.before,
            &self.inlined.invariant(formulas.to_vec()),
            budget,
        )
    }

    fn sketch(&self, sketch: Sketch, budget: &Budget) -> Result<Sketch, Stop> {
        let derivation = self
            .inlined
            .replay(&self.before, &sketch, budget)?
            .derivation;
        Ok(Sketch::of(&self.before, &derivation))
    }
}

/// Clauses that come and go, indexed by the predicates in them.
struct Store {
    clauses: Vec<Option<Clause>>,
    definitions: Vec<BTreeSet<usize>>,
    callers: Vec<BTreeSet<usize>>,
}

impl Store {
    fn new(predicates: usize) -> Store {
        Store {
            clauses: Vec::new(),
            definitions: vec![BTreeSet::new(); predicates],
            callers: vec![BTreeSet::new(); predicates],
        }
    }

    fn extend(&mut self, clauses: impl IntoIterator<Item = Clause>) {
        for clause in clauses {
            self.definitions[clause.head.predicate.0].insert(self.clauses.len());
            for callee in clause.callees() {
                self.callers[callee.0].insert(self.clauses.len());
            }
            self.clauses.push(Some(clause));
        }
    }

    fn take(&mut self, slots: BTreeSet<usize>) -> Vec<Clause> {
        let taken = slots.into_iter().filter_map(|slot| {
            let clause = self.clauses[slot].take()?;
            self.definitions[clause.head.predicate.0].remove(&slot);
            for callee in clause.callees() {
                self.callers[callee.0].remove(&slot);
            }
            Some(clause)
        });
        taken.collect()
    }

    fn at<'a>(&'a self, slots: &'a BTreeSet<usize>) -> impl Iterator<Item = &'a Clause> + Clone {
        slots.iter().filter_map(|&slot| self.clauses[slot].as_ref())
    }

    /// How many clauses inlining `predicate` would make, at most.
    fn resolvents(&self, predicate: PredicateId) -> usize {
        let definitions = self.definitions[predicate.0].len();
        let counts = self
            .at(&self.callers[predicate.0])
            .map(|caller| definitions.saturating_pow(calls(caller, predicate) as u32));
        counts.fold(0, usize::saturating_add)
    }

    /// Returns whether it was worth it.
    fn inline(&mut self, predicate: PredicateId, budget: &Budget) -> Result<bool, Stop> {
        let p = predicate.0;
        if self.resolvents(predicate) > MOST_SEPARATE {
            self.merge_parallel(self.definitions[p].clone());
            self.merge_parallel(self.callers[p].clone());
        }
        if !self.is_worth_inlining(predicate) {
            return Ok(false);
        }
        let definitions = self.take(self.definitions[p].clone());
        let mut pending = self.take(self.callers[p].clone());
        pending.reverse();
        while let Some(clause) = pending.pop() {
            budget.check()?;
            let position = clause.callees().position(|callee| callee == predicate);
            match position {
                Some(position) => pending.extend(
                    definitions
                        .iter()
                        .rev()
                        .filter_map(|d| resolve(&clause, position, d)),
                ),
                None => self.extend([clause]),
            }
        }
        Ok(true)
    }

    fn is_worth_inlining(&self, predicate: PredicateId) -> bool {
        let definitions = self.at(&self.definitions[predicate.0]);
        let callers = self.at(&self.callers[predicate.0]);
        let (count, made) = (
            self.definitions[predicate.0].len(),
            self.resolvents(predicate),
        );
        if made > count + self.callers[predicate.0].len() + MOST_NEW_CLAUSES {
            return false;
        }
        let longest = definitions.clone().map(|d| d.body.len()).max().unwrap_or(0);
        let size: usize = definitions.map(|d| d.constraint.size()).sum();
        let (mut old_nodes, mut new_nodes) = (size, 0);
        for caller in callers {
            let (calls, own) = (calls(caller, predicate), caller.constraint.size());
            if caller.body.len() - calls + calls * longest
                > LONGEST_BODY.max(caller.body.len()).max(longest)
            {
                return false;
            }
            old_nodes += own;
            new_nodes += count.pow(calls as u32 - 1) * (own * count + calls * size);
        }
        // A long chain of one big clause would be rewritten again at every link.
        new_nodes <= MOST_NEW_NODES
            && (new_nodes <= 2 * old_nodes || new_nodes <= MOST_NEW_NODES / 8)
    }

    fn merge_parallel(&mut self, slots: BTreeSet<usize>) {
        let clauses = self.take(slots);
        let mut groups = BTreeMap::<Vec<PredicateId>, Vec<&Clause>>::new();
        for clause in &clauses {
            groups
                .entry(clause.atoms().map(|atom| atom.predicate).collect())
                .or_default()
                .push(clause);
        }
        self.extend(groups.values().map(|group| merge(group)));
    }
}

fn calls(clause: &Clause, predicate: PredicateId) -> usize {
    clause
        .callees()
        .filter(|&callee| callee == predicate)
        .count()
}
