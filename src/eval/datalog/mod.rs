//! Semi-naive, set-at-a-time evaluation, for predicates whose terms do not grow and that leave no
//! variable unbound. It pays for no constraints or provenance.
//!
//! Each rule remembers how many rows of each of its relations it has seen, and joins only the rest.
//! That one mechanism serves the rounds of a recursion, a new demand, and a fact that is added later.

mod batch;
mod bitmap;
mod compounds;
mod decomposable;
mod demand;
mod direct_address;
mod group;
mod index;
mod join;
mod layout;
mod magic;
mod order;
mod pool;
mod relation;
mod rule;
mod set;
mod translate;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::layout::Keep;
pub use self::relation::Matches;
use self::relation::Relation;
use self::rule::{Literal, Rule};
use self::set::RowSet;
use super::ids::{Positions, ProcedureId};
use super::store::Store;
use crate::budget::{Budget, Stop};
use crate::program::Value;

/// A recursion that counts and is still going after this many rounds is handed to the machine,
/// which gives its answers as they come.
const MOST_COUNTING_ROUNDS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RelationId(usize);

#[derive(Default)]
pub struct Datalog {
    relations: Vec<Relation>,
    /// By predicate and by the arguments that are given. `None` where this engine cannot do it.
    plans: FxHashMap<(ProcedureId, Positions), Option<Plan>>,
    abandoned: Vec<RelationId>,
    scratch: batch::Scratch,
    pub pool: pool::Pool,
}

/// The rules for one kind of call, with relations of their own.
struct Plan {
    answers: RelationId,
    demands: Option<RelationId>,
    strata: Vec<Stratum>,
    owned: Vec<RelationId>,
    /// Whether more facts can only mean more answers.
    is_monotone: bool,
    is_current: bool,
}

type Stratum = Vec<(Rule<RelationId>, Progress)>;

struct Progress {
    /// For each literal, how many rows have been joined.
    seen: Vec<usize>,
    has_run: bool,
}

enum Halt {
    Stopped(Stop),
    /// An error, or something else that is the machine's to deal with.
    Beyond,
    NeedsStore,
}

impl Datalog {
    pub fn add_facts(&mut self, arity: usize, values: Arc<Vec<Value>>) -> RelationId {
        self.relations.push(Relation {
            arity,
            values,
            ..Relation::default()
        });
        RelationId(self.relations.len() - 1)
    }

    fn add_derived(&mut self, arity: usize, keep: Keep) -> RelationId {
        let id = self.add_facts(arity, Arc::default());
        self[id].set = Some(RowSet::new(arity, keep));
        id
    }

    /// Adds facts between queries. What could lose answers by them is computed afresh.
    pub fn extend(&mut self, relation: RelationId, rows: &[Value]) {
        Arc::make_mut(&mut self[relation].values).extend_from_slice(rows);
        let spoilt = self
            .plans
            .extract_if(|_, plan| plan.as_ref().is_some_and(|plan| !plan.is_monotone));
        self.abandoned.extend(
            spoilt
                .filter_map(|(_, plan)| plan)
                .flat_map(|plan| plan.owned),
        );
        self.plans
            .values_mut()
            .flatten()
            .for_each(|plan| plan.is_current = false);
    }

    /// Frees the relations of plans that were given up. No query may be reading them.
    pub fn tidy(&mut self) {
        for relation in std::mem::take(&mut self.abandoned) {
            self[relation] = Relation::default();
        }
    }

    fn insert(&mut self, id: RelationId, row: &[Value]) -> bool {
        let relation = &mut self[id];
        let is_new = relation.set.as_mut().is_some_and(|set| set.insert(row));
        if is_new {
            Arc::make_mut(&mut relation.values).extend_from_slice(row);
            relation.in_set += 1;
        }
        is_new
    }

    fn sizes(&self, rule: &Rule<RelationId>) -> impl Iterator<Item = usize> {
        rule.body.iter().map(|literal| {
            if let Literal::Holds(atom) = literal {
                self[atom.predicate].len()
            } else {
                0
            }
        })
    }

    /// Applies a stratum's rules until none has anything new to read.
    fn complete(
        &mut self,
        stratum: &mut Stratum,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let heads = stratum.iter().map(|(rule, _)| rule.head.predicate);
        let selective = heads.filter(|&head| self[head].is_selective());
        let starts = FxHashMap::from_iter(selective.map(|head| (head, self[head].len())));
        let counts = stratum.iter().any(|(rule, _)| rule.counts());
        for round in 0.. {
            let mut is_finished = true;
            for (rule, progress) in stratum.iter_mut() {
                if !progress.has_run || !self.sizes(rule).eq(progress.seen.iter().copied()) {
                    self.apply(rule, progress, store, budget)?;
                    is_finished = false;
                }
            }
            if is_finished {
                break;
            } else if counts && round > MOST_COUNTING_ROUNDS {
                return Err(Halt::Beyond);
            }
        }
        for (head, &start) in &starts {
            self.relations[head.0].drop_superseded(start, &self.pool);
        }
        for (rule, progress) in stratum.iter_mut().filter(|_| !starts.is_empty()) {
            progress.seen = self.sizes(rule).collect();
        }
        Ok(())
    }

    /// Joins each literal's new rows with all the rows of the literals before it, and with the old
    /// rows of those after it: so each combination is met once.
    fn apply(
        &mut self,
        rule: &Rule<RelationId>,
        progress: &mut Progress,
        store: &mut Store,
        budget: &Budget,
    ) -> Result<(), Halt> {
        progress.has_run = true;
        let (sizes, head) = (Vec::from_iter(self.sizes(rule)), rule.head.predicate);
        let (seen, before) = (&progress.seen, self[head].len());
        let reads = |literal: usize| matches!(rule.body[literal], Literal::Holds(_));
        if !(0..sizes.len()).any(reads) {
            let join = self.join(rule, &[]);
            self.run(&join, head, store, budget)?;
        }
        for delta in (0..sizes.len()).filter(|&literal| sizes[literal] > seen[literal]) {
            let range = |literal: usize| match literal.cmp(&delta) {
                std::cmp::Ordering::Less => 0..sizes[literal],
                std::cmp::Ordering::Equal => seen[literal]..sizes[literal],
                std::cmp::Ordering::Greater => 0..seen[literal],
            };
            let ranges: Vec<_> = (0..sizes.len()).map(range).collect();
            if (0..sizes.len()).all(|literal| !reads(literal) || !ranges[literal].is_empty()) {
                let join = self.join(rule, &ranges);
                let is_only_news = (0..sizes.len())
                    .all(|literal| literal == delta || sizes[literal] == seen[literal]);
                if is_only_news
                    && rule.decomposing_literal() == Some(delta)
                    && self.run_to_fixed_point(&join, head, store, budget)?
                {
                    progress.seen = self.sizes(rule).collect();
                    return Ok(());
                }
                self.run(&join, head, store, budget)?;
            }
        }
        self.relations[head.0].drop_superseded(before, &self.pool);
        progress.seen = sizes;
        Ok(())
    }
}

impl Index<RelationId> for Datalog {
    type Output = Relation;

    #[inline]
    fn index(&self, id: RelationId) -> &Relation {
        &self.relations[id.0]
    }
}

impl IndexMut<RelationId> for Datalog {
    #[inline]
    fn index_mut(&mut self, id: RelationId) -> &mut Relation {
        &mut self.relations[id.0]
    }
}
