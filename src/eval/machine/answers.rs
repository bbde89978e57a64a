//! A set of answers, in the order in which they came. An answer may be constrained; one that
//! the others entail is dropped, which is what makes cyclic constraint programs finish.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::constraints::{Condition, Range};
use super::overlap::Overlaps;
use crate::budget::{Budget, Stop};
use crate::eval::store::{Store, count_of, counted};
use crate::logic::{Formula, Linear, Substitution, deeper};
use crate::program::{Tag, Value};
use crate::smt::implies;

/// Up to this many answers are searched one by one, and are dropped for a more general one.
const FEW: usize = 8;
const MOST_REVISITED: usize = 64;

#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// The values, in a compound whose name is the number of its slots.
    pub tuple: Value,
    /// Its index among the recorded proofs, if they are recorded.
    pub proof: u32,
    pub condition: Option<Arc<Condition>>,
}

impl Answer {
    pub fn plain(store: &mut Store, slots: usize, values: &[Value]) -> Answer {
        Answer {
            tuple: store.compound(counted(slots), values),
            proof: 0,
            condition: None,
        }
    }

    pub fn first(&self, store: &Store) -> Value {
        store.arguments(self.tuple)[0]
    }

    pub fn slots(&self, store: &Store) -> usize {
        count_of(store.parts(self.tuple).0)
    }

    /// Whether a better answer has replaced it.
    pub fn is_withdrawn(&self) -> bool {
        self.tuple == Value::NONE
    }

    fn formula(&self) -> Formula {
        self.condition
            .as_ref()
            .map_or_else(Formula::truth, |condition| condition.formula.clone())
    }

    /// What must hold of the variables of `other` for it to be an instance of this answer.
    pub fn covers(&self, other: &Answer, store: &Store) -> Option<Formula> {
        let mut values = FxHashMap::default();
        let (own, others) = (store.arguments(self.tuple), store.arguments(other.tuple));
        if !own
            .iter()
            .zip(others)
            .all(|(&pattern, &value)| matches(store, pattern, value, &mut values))
        {
            return None;
        }
        let Some(condition) = &self.condition else {
            return Some(Formula::truth());
        };
        if !condition.waiting.is_empty() {
            let is_same = self.tuple == other.tuple
                && other
                    .condition
                    .as_ref()
                    .is_some_and(|other| other.waiting == condition.waiting);
            return is_same.then(|| condition.formula.clone());
        }
        let mut substitution = Substitution::default();
        for (index, range) in condition.ranges.iter().enumerate() {
            let Some(range) = *range else { continue };
            let value = *values.get(&index)?;
            let (term, is_whole) = match store.constants.as_number(value) {
                Some(number) => (Linear::from(number.clone()), number.is_integer()),
                None => {
                    let theirs = (*other
                        .condition
                        .as_ref()
                        .filter(|_| value.tag() == Tag::Slot)?
                        .ranges
                        .get(value.index())?)?;
                    (theirs.var(value.index()).into(), theirs != Range::Rational)
                }
            };
            if range != Range::Rational && !is_whole {
                return None;
            }
            substitution.set_term(range.var(index), term);
        }
        Some(substitution.apply(&condition.formula))
    }

    /// Whether each instance of this answer is an instance of one of `others`.
    pub fn is_entailed<'a>(
        &self,
        others: impl Iterator<Item = &'a Answer>,
        store: &Store,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let (own, cases) = (
            self.formula(),
            Vec::from_iter(others.filter_map(|other| other.covers(self, store))),
        );
        if cases.iter().any(|case| case.is_true() || *case == own) {
            return Ok(true);
        }
        let cases = Formula::or(cases);
        Ok(!cases.is_false() && implies(&own, &cases, budget)?)
    }
}

fn matches(
    store: &Store,
    pattern: Value,
    value: Value,
    values: &mut FxHashMap<usize, Value>,
) -> bool {
    match (
        pattern.tag(),
        store.as_compound(pattern),
        store.as_compound(value),
    ) {
        (Tag::Slot, ..) => *values.entry(pattern.index()).or_insert(value) == value,
        (Tag::Open, Some((name, parts)), Some((other, others)))
            if name == other && parts.len() == others.len() =>
        {
            deeper(|| {
                parts
                    .iter()
                    .zip(others)
                    .all(|(&part, &other)| matches(store, part, other, values))
            })
        }
        _ => pattern == value,
    }
}

#[derive(Default)]
pub struct AnswerSet {
    /// An answer keeps its index for good, even when it is withdrawn.
    pub answers: Vec<Answer>,
    /// Most tables hold one answer, and need none of this.
    extra: Option<Box<Extra>>,
}

#[derive(Default)]
struct Extra {
    /// The answers that are not constrained, once there are more than a few.
    plain: Tuples,
    constrained: Overlaps,
    /// In a table with modes: where the best answer for each key is.
    best: FxHashMap<Value, usize>,
}

/// A set of tuples. Most are made for it, and so come in the order of the store; and one that is
/// derived again mostly comes in its old order. Neither kind needs a hash table.
#[derive(Default)]
struct Tuples {
    rising: Vec<Value>,
    /// The index in those after the last that was found again.
    expected: usize,
    others: FxHashSet<Value>,
}

impl Tuples {
    fn contains(&mut self, tuple: Value) -> bool {
        if self
            .rising
            .last()
            .is_none_or(|last| last.index() < tuple.index())
        {
            return false;
        }
        let found = match self.rising.get(self.expected) == Some(&tuple) {
            true => Ok(self.expected),
            false if self.others.contains(&tuple) => return true,
            false => self
                .rising
                .binary_search_by_key(&tuple.index(), |own| own.index()),
        };
        found.inspect(|index| self.expected = index + 1).is_ok()
    }

    fn insert(&mut self, tuple: Value) {
        match self.rising.last() {
            Some(last) if last.index() >= tuple.index() => _ = self.others.insert(tuple),
            _ => self.rising.push(tuple),
        }
    }
}

impl AnswerSet {
    /// Says whether the answer was new.
    pub fn add(&mut self, answer: Answer, store: &Store, budget: &Budget) -> Result<bool, Stop> {
        if self.has_plain(answer.tuple) {
            return Ok(false);
        }
        let condition = answer.condition.as_deref();
        if let Some(extra) = self
            .extra
            .as_ref()
            .filter(|own| !own.constrained.is_empty())
        {
            let near = extra.constrained.near(answer.tuple, condition, store);
            let near = near.iter().map(|&index| &self.answers[index]);
            if answer.is_entailed(near.filter(|old| !old.is_withdrawn()), store, budget)? {
                return Ok(false);
            }
        }
        if condition.is_some() {
            self.withdraw_entailed(&answer, store, budget)?;
            let constrained = &mut self.extra.get_or_insert_default().constrained;
            constrained.add(self.answers.len(), answer.tuple, condition, store);
        } else if self.answers.len() >= FEW {
            let plain = &mut self.extra.get_or_insert_default().plain;
            if plain.rising.is_empty() {
                let earlier = self
                    .answers
                    .iter()
                    .filter(|old| old.condition.is_none() && !old.is_withdrawn());
                earlier.for_each(|old| plain.insert(old.tuple));
            }
            plain.insert(answer.tuple);
        }
        if self.answers.is_empty() {
            self.answers.reserve_exact(1);
        }
        self.answers.push(answer);
        Ok(true)
    }

    fn has_plain(&mut self, tuple: Value) -> bool {
        match self
            .extra
            .as_mut()
            .filter(|extra| !extra.plain.rising.is_empty())
        {
            Some(extra) => extra.plain.contains(tuple),
            // A later one would have begun that set.
            None => self
                .answers
                .iter()
                .take(FEW)
                .any(|old| old.tuple == tuple && old.condition.is_none()),
        }
    }

    fn withdraw_entailed(
        &mut self,
        general: &Answer,
        store: &Store,
        budget: &Budget,
    ) -> Result<(), Stop> {
        if self.answers.len() <= MOST_REVISITED {
            for old in self.answers.iter_mut().filter(|old| !old.is_withdrawn()) {
                if old.is_entailed(std::iter::once(general), store, budget)? {
                    old.tuple = Value::NONE;
                }
            }
        }
        Ok(())
    }

    pub fn best(&self, key: Value) -> Option<&Answer> {
        Some(&self.answers[*self.extra.as_ref()?.best.get(&key)?])
    }

    pub fn replace_best(&mut self, key: Value, answer: Answer) {
        if let Some(old) = self
            .extra
            .get_or_insert_default()
            .best
            .insert(key, self.answers.len())
        {
            self.answers[old].tuple = Value::NONE;
        }
        self.answers.push(answer);
    }
}
