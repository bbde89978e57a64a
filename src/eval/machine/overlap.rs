//! Finds, among many constrained answers, those that may share an instance with another.
//!
//! Each answer is filed under one of its leaves: a ground term, or the bounds of a number.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::constraints::Condition;
use crate::eval::store::Store;
use crate::logic::Relation;
use crate::program::{Tag, Value};

/// How many of an answer's leaves are looked at.
const MOST_LEAVES: usize = 16;
/// A ground term that more answers than this are filed under says little.
const CROWDED: usize = 8;

/// The indexes of the arguments that lead to a part of a term.
type Path = SmallVec<[usize; 4]>;

/// Holds all the values of a leaf. The ends of `i64` stand for no bound.
#[derive(Clone, Copy)]
struct Interval {
    low: i64,
    high: i64,
}

#[derive(Default)]
struct Leaves {
    ground: FxHashMap<Value, Vec<usize>>,
    /// By the number of bits in their widths, and then in order: low end, high end and answer.
    intervals: BTreeMap<u32, BTreeSet<(i64, i64, usize)>>,
}

#[derive(Default)]
pub struct Overlaps {
    by_path: IndexMap<Path, Leaves, FxBuildHasher>,
    /// Those that have no leaf to file them under.
    others: Vec<usize>,
}

impl Overlaps {
    pub fn is_empty(&self) -> bool {
        self.by_path.is_empty() && self.others.is_empty()
    }

    pub fn add(
        &mut self,
        answer: usize,
        tuple: Value,
        condition: Option<&Condition>,
        store: &Store,
    ) {
        let (mut pending, mut leaves) = (vec![(Path::new(), tuple)], Vec::new());
        while let Some((path, term)) = pending.pop().filter(|_| leaves.len() < MOST_LEAVES) {
            match store
                .as_compound(term)
                .filter(|_| term.tag() == Tag::Open || path.is_empty())
            {
                Some((_, parts)) if path.len() < MOST_LEAVES => {
                    let within = |at| (path.iter().copied().chain([at]).collect(), parts[at]);
                    pending.extend((0..parts.len().min(MOST_LEAVES)).rev().map(within))
                }
                Some(_) => {}
                None => leaves.push((path, term)),
            }
        }
        let rank = |(path, leaf): &&(Path, Value)| {
            if leaf.tag() == Tag::Slot {
                return CROWDED + Interval::of(*leaf, condition, store).bits() as usize;
            }
            let filed = self.by_path.get(path).and_then(|own| own.ground.get(leaf));
            match filed.map_or(0, Vec::len) {
                few @ ..CROWDED => few,
                many => many + 64,
            }
        };
        let Some((path, leaf)) = leaves.iter().min_by_key(rank).cloned() else {
            return self.others.push(answer);
        };
        let filed = self.by_path.entry(path).or_default();
        if leaf.tag() == Tag::Slot {
            let own = Interval::of(leaf, condition, store);
            let class = filed.intervals.entry(own.bits()).or_default();
            class.insert((own.low, own.high, answer));
        } else {
            filed.ground.entry(leaf).or_default().push(answer);
        }
    }

    /// Has every answer that has an instance in common with this one and is no less general in form.
    pub fn near(&self, tuple: Value, condition: Option<&Condition>, store: &Store) -> Vec<usize> {
        let mut found = self.others.clone();
        for (path, filed) in &self.by_path {
            let within = |term, &at: &usize| store.as_compound(term)?.1.get(at).copied();
            let Some(leaf) = path.iter().try_fold(tuple, within) else {
                continue;
            };
            found.extend(filed.ground.get(&leaf).into_iter().flatten());
            let Interval { low, high } = Interval::of(leaf, condition, store);
            for (&bits, class) in &filed.intervals {
                let earliest = (i128::from(low) - (1 << bits)).max(i64::MIN.into()) as i64;
                let starting = class.range((earliest, i64::MIN, 0)..=(high, i64::MAX, usize::MAX));
                found.extend(starting.filter(|own| own.1 >= low).map(|own| own.2));
            }
        }
        found.sort_unstable();
        found
    }
}

impl Interval {
    fn of(leaf: Value, condition: Option<&Condition>, store: &Store) -> Interval {
        let (mut low, mut high) = (i64::MIN, i64::MAX);
        if let Some(number) = store.constants.as_number(leaf) {
            low = number.floor().to_i64().unwrap_or(low);
            high = number.ceil().to_i64().unwrap_or(high);
        }
        let condition = condition.filter(|_| leaf.tag() == Tag::Slot);
        for part in condition
            .into_iter()
            .flat_map(|own| own.formula.conjuncts())
        {
            if let Some(comparison) = part.as_comparison()
                && let [(var, factor)] = comparison.term.terms()
                && var.index() == leaf.index()
            {
                let edge = -comparison.term.constant() / factor;
                if factor.is_negative() || comparison.relation == Relation::Eq {
                    low = low.max(edge.floor().to_i64().unwrap_or(low));
                }
                if factor.is_positive() || comparison.relation == Relation::Eq {
                    high = high.min(edge.ceil().to_i64().unwrap_or(high));
                }
            }
        }
        Interval {
            low,
            high: high.max(low),
        }
    }

    fn bits(self) -> u32 {
        u64::BITS - self.high.abs_diff(self.low).leading_zeros()
    }
}
