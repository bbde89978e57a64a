//! A derivation as a numbered sequence of steps, and the stretches of it that repeat.
//!
//! An engine may hand over a loop as one `Repeat`, as a million steps, or as a mixture. The reader
//! should not be able to tell: here every step has a number, however it is stored, and folding
//! looks only at which clauses follow each other.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::horn::{ClauseId, Derivation, Inference, Step, System};
use crate::logic::{Number, Value};

/// The most steps in one round of a loop that is still recognised.
const LONGEST_ROUND: usize = 48;
const FEWEST_ROUNDS: i64 = 4;
/// A derivation of at most this many steps is easier to read in full.
const MOST_UNFOLDED: i64 = 12;

type Likeness<'a> = dyn Fn(&Number, &Number) -> bool + 'a;

/// The steps that are shown are numbered from 1, each after its premises.
pub struct Steps {
    inferences: Arc<[Inference]>,
    /// For each inference, the offsets in its round that are shown.
    shown: Vec<SmallVec<[usize; 1]>>,
    /// The number of each inference's last step.
    ends: Vec<Number>,
}

/// One step of the derivation, whether or not it is shown.
#[derive(Clone, Debug, PartialEq)]
pub struct StepId {
    pub inference: usize,
    pub round: Number,
    pub offset: usize,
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
        is_shown: impl Fn(&Step) -> bool,
    ) -> Steps {
        Steps::numbered(sliced(system, &derivation.inferences).into(), is_shown)
    }

    /// The same derivation, with other steps shown.
    pub fn showing(&self, is_shown: impl Fn(&Step) -> bool) -> Steps {
        Steps::numbered(Arc::clone(&self.inferences), is_shown)
    }

    fn numbered(inferences: Arc<[Inference]>, is_shown: impl Fn(&Step) -> bool) -> Steps {
        let (mut shown, mut ends, mut total) = (Vec::new(), Vec::new(), Number::ZERO);
        for inference in inferences.iter() {
            let (steps, rounds) = round_of(inference);
            let own: SmallVec<_> = (0..steps.len())
                .filter(|&at| is_shown(&steps[at]))
                .collect();
            total += rounds * whole(own.len());
            shown.push(own);
            ends.push(total.clone());
        }
        Steps {
            inferences,
            shown,
            ends,
        }
    }

    pub fn count(&self) -> Number {
        self.ends.last().cloned().unwrap_or_default()
    }

    /// `number` must be between 1 and the count.
    pub fn get(&self, number: &Number) -> StepId {
        let inference = self.ends.partition_point(|end| end < number);
        let inside = number - self.before(inference) - Number::ONE;
        let period = whole(self.shown[inference].len());
        let position = inside.modulo(&period).to_i64().unwrap_or(0);
        StepId {
            inference,
            round: (inside / period).floor(),
            offset: self.shown[inference][position as usize],
        }
    }

    /// Nothing for a step that is not shown.
    pub fn number(&self, step: &StepId) -> Option<Number> {
        let shown = &self.shown[step.inference];
        let position = shown.iter().position(|&offset| offset == step.offset)?;
        Some(self.before(step.inference) + &step.round * whole(shown.len()) + whole(position + 1))
    }

    /// Every step that is stored, in order: of a loop, those of its first round.
    pub fn stored(&self) -> impl Iterator<Item = StepId> + '_ {
        let each = self.inferences.iter().enumerate();
        each.flat_map(|(inference, own)| {
            (0..round_of(own).0.len()).map(move |offset| StepId {
                inference,
                round: Number::ZERO,
                offset,
            })
        })
    }

    /// The step that concludes `false`.
    pub fn last(&self) -> StepId {
        self.conclusion(self.inferences.len() - 1)
    }

    pub fn clause(&self, step: &StepId) -> ClauseId {
        round_of(&self.inferences[step.inference]).0[step.offset].clause
    }

    pub fn values(&self, step: &StepId) -> Vec<Value> {
        match &self.inferences[step.inference] {
            Inference::Step(own) => own.values.clone(),
            Inference::Repeat(repeat) => repeat.values(step.offset, &step.round),
        }
    }

    pub fn premises(&self, step: &StepId) -> Vec<StepId> {
        let repeat = match &self.inferences[step.inference] {
            Inference::Step(own) => {
                return own.premises.iter().map(|&p| self.conclusion(p)).collect();
            }
            Inference::Repeat(repeat) => repeat,
        };
        let at = |round: Number, offset: usize| StepId {
            inference: step.inference,
            round,
            offset,
        };
        let premise = |&premise: &usize| match premise {
            0 if step.round.is_zero() => self.conclusion(repeat.start),
            0 => at(&step.round - Number::ONE, repeat.steps.len() - 1),
            _ => at(step.round.clone(), premise - 1),
        };
        repeat.steps[step.offset]
            .premises
            .iter()
            .map(premise)
            .collect()
    }

    /// The shown steps, with their loops folded. Steps are alike if they are of one `kind`.
    pub fn stretches<K: Eq>(
        &self,
        kind: impl Fn(&StepId) -> K,
        may_start: impl Fn(&StepId) -> bool,
    ) -> Vec<Stretch> {
        let are_alike = |a: &Number, b: &Number| kind(&self.get(a)) == kind(&self.get(b));
        let may_fold = self.count() > Number::from(MOST_UNFOLDED);
        let mut stretches = Vec::new();
        let mut first = Number::ONE;
        while first <= self.count() {
            let may_fold = may_fold && may_start(&self.get(&first));
            let fold = may_fold.then(|| self.longest_fold(&first, &are_alike));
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
            let index = self.get(&start).inference;
            let seen = &start - self.before(index);
            let margin = whole(2 * self.shown[index].len() * stretch.period);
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
            let index = self.get(&next).inference;
            let both_inside = &next - &step_back > self.before(index);
            matched = if both_inside { matched + 1 } else { 0 };
            // One whole round of a `Repeat` has matched itself, so all of its rounds do.
            if matched >= self.shown[index].len() {
                (next, matched) = (self.ends[index].clone(), 0);
            }
            next += Number::ONE;
        }
        next.min(count + Number::ONE) - first
    }

    /// An inference's last step.
    fn conclusion(&self, inference: usize) -> StepId {
        let (steps, rounds) = round_of(&self.inferences[inference]);
        StepId {
            inference,
            round: rounds - Number::ONE,
            offset: steps.len() - 1,
        }
    }

    /// How many steps come before an inference.
    fn before(&self, index: usize) -> Number {
        self.ends[..index].last().cloned().unwrap_or_default()
    }
}

/// The steps of one round of an inference, and how many rounds it has.
fn round_of(inference: &Inference) -> (&[Step], Number) {
    match inference {
        Inference::Step(step) => (std::slice::from_ref(step), Number::ONE),
        Inference::Repeat(repeat) => (&repeat.steps, repeat.rounds.clone()),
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

    fn by_clause(steps: &Steps) -> Vec<Stretch> {
        steps.stretches(|step| steps.clause(step), |step| steps.clause(step).0 > 0)
    }

    fn premises(steps: &Steps, number: &Number) -> Vec<Option<Number>> {
        let premises = steps.premises(&steps.get(number));
        premises.iter().map(|own| steps.number(own)).collect()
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
                [false, true].map(|r| Steps::new(&system, &chain(&pieces, r), |_| true));
            let hidden = ClauseId(random.usize(1..6));
            let [plain, folded] =
                [plain, folded].map(|own| own.showing(|step| step.clause != hidden));
            assert_eq!(by_clause(&plain), by_clause(&folded));
            for number in (1..=plain.count().to_i64().unwrap()).map(Number::from) {
                let [a, b] = [&plain, &folded].map(|steps| {
                    let step = steps.get(&number);
                    assert_eq!(steps.number(&step), Some(number.clone()));
                    (
                        steps.clause(&step),
                        steps.values(&step),
                        premises(steps, &number),
                    )
                });
                assert_eq!(a, b);
            }
        }
    }

    #[test]
    fn a_huge_loop_in_pieces_is_one_stretch() {
        let system = chain_system();
        let pieces = [(vec![1, 2], 1), (vec![1, 2, 1, 2], 1 << 40), (vec![3], 1)];
        let steps = Steps::new(&system, &chain(&pieces, true), |_| true);
        let stretches = by_clause(&steps);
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
        let steps = Steps::new(&chain_system(), &derivation, |_| true);
        assert_eq!(steps.count(), whole(2));
        assert_eq!(premises(&steps, &whole(2)), [Some(whole(1))]);
    }

    #[test]
    fn hidden_steps_take_no_number() {
        let derivation = chain(&[(vec![1], 3), (vec![2], 1)], true);
        let steps = Steps::new(&chain_system(), &derivation, |step| {
            step.clause != ClauseId(1)
        });
        assert_eq!(steps.count(), whole(2));
        assert_eq!(steps.clause(&steps.get(&whole(2))), ClauseId(2));
        assert_eq!(premises(&steps, &whole(2)), [None]);
    }
}
