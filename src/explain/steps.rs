//! A derivation as a numbered sequence of steps, and the stretches of it that repeat.
//!
//! An engine may hand over a loop as one `Repeat`, as a million steps, or as a mixture. The reader
//! should not be able to tell: here every step has a number, however it is stored, and folding
//! looks only at which clauses follow each other.

use rustc_hash::FxHashMap;

use crate::horn::{ClauseId, Derivation, Inference, Step, System};
use crate::logic::{Number, Value};

/// The most steps in one round of a loop that is still recognised.
const LONGEST_ROUND: usize = 48;
const FEWEST_ROUNDS: i64 = 4;
/// A derivation of at most this many steps is easier to read in full.
const MOST_UNFOLDED: i64 = 12;

type Likeness<'a> = dyn Fn(&Number, &Number) -> bool + 'a;

/// Steps are numbered from 1, each after its premises. Hidden steps take no number.
pub struct Steps {
    inferences: Vec<Inference>,
    /// The number of each inference's last step.
    ends: Vec<Number>,
}

pub struct NumberedStep {
    pub clause: ClauseId,
    pub values: Vec<Value>,
    /// Nothing for one that is hidden.
    pub premises: Vec<Option<Number>>,
}

/// `rounds` times the same `period` clauses. A single step is a stretch of one round.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub first: Number,
    pub period: usize,
    pub rounds: Number,
}

impl Stretch {
    pub fn is_folded(&self) -> bool {
        self.rounds > Number::ONE
    }

    pub fn last(&self) -> Number {
        self.step(&self.rounds, 0) - Number::ONE
    }

    /// The number of the step at `offset` in `round`, both counted from 0.
    pub fn step(&self, round: &Number, offset: usize) -> Number {
        &self.first + round * whole(self.period) + whole(offset)
    }
}

impl Steps {
    pub fn new(
        system: &System,
        derivation: &Derivation,
        is_hidden: impl Fn(&Step) -> bool,
    ) -> Steps {
        let inferences = sliced(system, &derivation.inferences);
        let mut total = Number::ZERO;
        let ends = inferences.iter().map(|inference| {
            total += match inference {
                Inference::Step(step) => whole(usize::from(!is_hidden(step))),
                Inference::Repeat(repeat) if repeat.steps.iter().all(&is_hidden) => Number::ZERO,
                Inference::Repeat(repeat) => &repeat.rounds * whole(repeat.steps.len()),
            };
            total.clone()
        });
        Steps {
            ends: ends.collect(),
            inferences,
        }
    }

    pub fn count(&self) -> Number {
        self.ends.last().cloned().unwrap_or_default()
    }

    /// `number` must be between 1 and the count.
    pub fn get(&self, number: &Number) -> NumberedStep {
        let (index, round, offset) = self.locate(number);
        match &self.inferences[index] {
            Inference::Step(step) => NumberedStep {
                clause: step.clause,
                values: step.values.clone(),
                premises: Vec::from_iter(step.premises.iter().map(|&p| self.conclusion(p))),
            },
            Inference::Repeat(repeat) => {
                let before_round = number - whole(offset + 1);
                let premise = |&premise: &usize| match premise {
                    0 if round.is_zero() => self.conclusion(repeat.start),
                    _ => Some(&before_round + whole(premise)),
                };
                NumberedStep {
                    clause: repeat.steps[offset].clause,
                    values: repeat.values(offset, &round),
                    premises: repeat.steps[offset].premises.iter().map(premise).collect(),
                }
            }
        }
    }

    /// The whole derivation, with its loops folded. Steps are alike if their clauses have the same
    /// `source`, since one source clause may have been lowered to several.
    pub fn stretches<S: Eq>(
        &self,
        system: &System,
        source: impl Fn(ClauseId) -> S,
    ) -> Vec<Stretch> {
        let are_alike = |a: &Number, b: &Number| source(self.clause(a)) == source(self.clause(b));
        let may_fold = self.count() > Number::from(MOST_UNFOLDED);
        let mut stretches = Vec::new();
        let mut first = Number::ONE;
        while first <= self.count() {
            let is_fact = system[self.clause(&first)].body.is_empty();
            let fold = (may_fold && !is_fact).then(|| self.longest_fold(&first, &are_alike));
            let stretch = fold.flatten().unwrap_or(Stretch {
                first,
                period: 1,
                rounds: Number::ONE,
            });
            first = stretch.last() + Number::ONE;
            stretches.push(stretch);
        }
        stretches
    }

    /// Rounds of `stretch` that speak for all of them: a value that lies on a straight line in
    /// these does so in every round, since it is linear inside each `Repeat`.
    pub fn representative_rounds(&self, stretch: &Stretch) -> Vec<Number> {
        let mut rounds = Vec::new();
        let mut round = Number::ZERO;
        while round < stretch.rounds {
            let start = stretch.step(&round, 0);
            let (index, ..) = self.locate(&start);
            let seen = &start - self.before(index);
            let margin = whole(2 * self.stored(index).len() * stretch.period);
            let skipped = (&self.ends[index] - &start - &margin) / whole(stretch.period);
            rounds.push(round.clone());
            round += match seen > margin {
                true => skipped.floor().max(Number::ONE),
                false => Number::ONE,
            };
        }
        rounds
    }

    fn longest_fold(&self, first: &Number, are_alike: &Likeness) -> Option<Stretch> {
        let mut best: Option<Stretch> = None;
        for period in 1..=LONGEST_ROUND {
            // Such a period can match only what the shorter one did.
            let covers = |b: &Stretch| period % b.period == 0 && b.last() - first > whole(period);
            if best.as_ref().is_some_and(covers) {
                continue;
            }
            let fold = Stretch {
                first: first.clone(),
                period,
                rounds: (self.periodic_length(first, period, are_alike) / whole(period)).floor(),
            };
            let is_longer = best.as_ref().is_none_or(|b| fold.last() > b.last());
            if fold.rounds >= Number::from(FEWEST_ROUNDS) && is_longer {
                best = Some(fold);
            }
        }
        best
    }

    /// For how many steps from `first` on the clauses come round every `period` steps.
    fn periodic_length(&self, first: &Number, period: usize, are_alike: &Likeness) -> Number {
        let (count, step_back) = (self.count(), whole(period));
        let mut next = first + &step_back;
        let mut matched = 0;
        while next <= count && are_alike(&next, &(&next - &step_back)) {
            let (index, ..) = self.locate(&next);
            let both_inside = &next - &step_back > self.before(index);
            matched = if both_inside { matched + 1 } else { 0 };
            // One whole round of a `Repeat` has matched itself, so all of its rounds do.
            if matched >= self.stored(index).len() {
                (next, matched) = (self.ends[index].clone(), 0);
            }
            next += Number::ONE;
        }
        next.min(count + Number::ONE) - first
    }

    fn clause(&self, number: &Number) -> ClauseId {
        let (index, _, offset) = self.locate(number);
        self.stored(index)[offset].clause
    }

    /// The inference that holds a step, the step's round in it, and its offset in the round.
    fn locate(&self, number: &Number) -> (usize, Number, usize) {
        let index = self.ends.partition_point(|end| end < number);
        let inside = number - self.before(index) - Number::ONE;
        let period = whole(self.stored(index).len());
        let offset = inside.modulo(&period).to_i64().unwrap_or(0);
        (index, (inside / period).floor(), offset as usize)
    }

    /// The number of an inference's last step, unless it is hidden.
    fn conclusion(&self, index: usize) -> Option<Number> {
        Some(self.ends[index].clone()).filter(|end| *end > self.before(index))
    }

    /// How many steps come before an inference.
    fn before(&self, index: usize) -> Number {
        self.ends[..index].last().cloned().unwrap_or_default()
    }

    /// One round of an inference.
    fn stored(&self, index: usize) -> &[Step] {
        match &self.inferences[index] {
            Inference::Step(step) => std::slice::from_ref(step),
            Inference::Repeat(repeat) => &repeat.steps,
        }
    }
}

/// The inferences that the last one needs, in the order of the calls, with each fact derived once.
fn sliced(system: &System, inferences: &[Inference]) -> Vec<Inference> {
    let mut first_with_fact = FxHashMap::default();
    let representative = |(index, inference): (usize, &Inference)| match inference {
        Inference::Step(Step { clause, values, .. }) => {
            let head = &system[*clause].head;
            let fact = (head.predicate, head.select(values));
            *first_with_fact.entry(fact).or_insert(index)
        }
        Inference::Repeat(_) => index,
    };
    let same: Vec<usize> = inferences.iter().enumerate().map(representative).collect();

    let mut kept = Vec::new();
    let mut new_index: Vec<Option<usize>> = vec![None; inferences.len()];
    let mut pending = Vec::from_iter(same.last().copied());
    while let Some(&index) = pending.last() {
        let mut inference = inferences[index].clone();
        let premises = match &mut inference {
            Inference::Step(step) => &mut step.premises[..],
            Inference::Repeat(repeat) => std::slice::from_mut(&mut repeat.start),
        };
        match premises.iter().find(|&&p| new_index[same[p]].is_none()) {
            Some(&missing) => pending.push(same[missing]),
            None => {
                for premise in premises {
                    *premise = new_index[same[*premise]].unwrap_or_default();
                }
                new_index[index] = Some(kept.len());
                kept.push(inference);
                pending.pop();
            }
        }
    }
    kept
}

pub fn whole(amount: usize) -> Number {
    Number::from(amount as i64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::horn::{Atom, Clause, Repeat};
    use crate::logic::{Formula, Sort, Var};

    /// Clause 0 is a fact about `p(X)`; the others each derive `p(X)` from `p(Y)`.
    fn chain_system() -> System {
        let mut system = System::default();
        let predicate = system.add_predicate(vec![Sort::Int]);
        let atom = |index| Atom {
            predicate,
            arguments: vec![Var::new(index, Sort::Int)],
        };
        for calls in [0, 1, 1, 1] {
            system.add_clause(Clause {
                head: atom(0),
                body: vec![atom(1); calls],
                constraint: Formula::truth(),
                sorts: vec![Sort::Int; 2],
            });
        }
        system
    }

    fn step(clause: usize, value: i64, premises: &[usize]) -> Step {
        Step {
            clause: ClauseId(clause),
            values: Vec::from([value, value - 1].map(|v| Value::Number(v.into()))),
            premises: premises.to_vec(),
        }
    }

    /// A chain that counts up from 0: each piece is some clauses, so many times over.
    fn chain(pieces: &[(Vec<usize>, i64)], use_repeats: bool) -> Derivation {
        let mut inferences = vec![Inference::Step(step(0, 0, &[]))];
        let mut value = 0;
        for (clauses, rounds) in pieces {
            let period = clauses.len() as i64;
            if use_repeats {
                let steps = clauses.iter().enumerate();
                inferences.push(Inference::Repeat(Repeat {
                    start: inferences.len() - 1,
                    rounds: (*rounds).into(),
                    steps: Vec::from_iter(steps.map(|(i, &c)| step(c, value + i as i64 + 1, &[i]))),
                    changes: vec![vec![period.into(); 2]; clauses.len()],
                }));
                value += period * rounds;
                continue;
            }
            for &clause in clauses.iter().cycle().take((period * rounds) as usize) {
                value += 1;
                let previous = inferences.len() - 1;
                inferences.push(Inference::Step(step(clause, value, &[previous])));
            }
        }
        Derivation { inferences }
    }

    #[test]
    fn repeats_number_and_fold_as_their_steps_do() {
        let system = chain_system();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let piece = |_| {
                let clauses = (0..random.usize(1..4)).map(|_| random.usize(1..4));
                (clauses.collect(), random.i64(1..12))
            };
            let pieces: Vec<_> = (0..4).map(piece).collect();
            let [plain, folded] =
                [false, true].map(|r| Steps::new(&system, &chain(&pieces, r), |_| false));
            assert_eq!(
                plain.stretches(&system, |id| id),
                folded.stretches(&system, |id| id)
            );
            for number in (1..=plain.ends.len()).map(whole) {
                let [a, b] = [&plain, &folded].map(|steps| steps.get(&number));
                assert_eq!((a.clause, a.values), (b.clause, b.values));
                assert_eq!(a.premises, b.premises);
            }
        }
    }

    #[test]
    fn a_huge_loop_in_pieces_is_one_stretch() {
        let system = chain_system();
        let pieces = [(vec![1, 2], 1), (vec![1, 2, 1, 2], 1 << 40), (vec![3], 1)];
        let steps = Steps::new(&system, &chain(&pieces, true), |_| false);
        let stretches = steps.stretches(&system, |id| id);
        let shape = |s: &Stretch| (s.period, s.rounds.to_i64().unwrap());
        let shapes: Vec<_> = stretches.iter().map(shape).collect();
        assert_eq!(shapes, [(1, 1), (2, (1 << 41) + 1), (1, 1)]);
        assert!(steps.representative_rounds(&stretches[1]).len() < 30);
    }

    #[test]
    fn a_fact_is_derived_once_and_only_if_needed() {
        let steps = [(0, 0, &[][..]), (0, 7, &[]), (0, 0, &[]), (1, 1, &[2])];
        let inferences = steps.map(|(c, value, from)| Inference::Step(step(c, value, from)));
        let derivation = Derivation {
            inferences: inferences.into(),
        };
        let steps = Steps::new(&chain_system(), &derivation, |_| false);
        assert_eq!(steps.count(), whole(2));
        assert_eq!(steps.get(&whole(2)).premises, [Some(whole(1))]);
    }

    #[test]
    fn hidden_steps_take_no_number() {
        let derivation = chain(&[(vec![1], 3), (vec![2], 1)], true);
        let steps = Steps::new(&chain_system(), &derivation, |step| {
            step.clause == ClauseId(1)
        });
        assert_eq!(steps.count(), whole(2));
        assert_eq!(steps.get(&whole(2)).clause, ClauseId(2));
        assert_eq!(steps.get(&whole(2)).premises, [None]);
    }
}
