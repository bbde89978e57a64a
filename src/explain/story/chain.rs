//! Whether a counterexample is a chain: a run of facts of one predicate, each made from the last.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::explain::counterexample::Counterexample;
use crate::explain::steps::{StepId, Steps};
use crate::horn::{PredicateId, Role, Step};
use crate::logic::Number;

pub struct Chain {
    pub predicate: PredicateId,
    /// It shows only the predicate's steps.
    pub links: Steps,
    /// For each predicate, its group of mutually recursive ones.
    groups: Vec<usize>,
}

/// A step, whatever its round.
type Stored = (usize, usize);

fn stored(step: &StepId) -> Stored {
    (step.inference, step.offset)
}

impl Chain {
    /// The longest chain that leaves nothing of importance out.
    pub fn of(example: &Counterexample) -> Option<Chain> {
        const MOST_TRIED: usize = 4;
        let (problem, steps) = (&example.problem, &example.steps);
        let system = &problem.system;
        let mut groups = vec![0; system.predicate_count()];
        let components = system.groups();
        for (index, members) in components.iter().enumerate() {
            members.iter().for_each(|id| groups[id.0] = index);
        }
        let mut uses = FxHashMap::<PredicateId, usize>::default();
        for step in steps.stored() {
            *uses.entry(example.predicate(&step)).or_default() += 1;
        }
        let mut candidates = Vec::from_iter(uses.keys().copied().filter(|&id| {
            problem.predicate(id).role == Role::User
                && system.is_recursive(&components[groups[id.0]])
        }));
        candidates.sort_by_key(|id| (std::cmp::Reverse(uses[id]), *id));
        let chain = |predicate| Chain {
            predicate,
            links: steps.showing(|step: &Step| system[step.clause].head.predicate == predicate),
            groups: groups.clone(),
        };
        let chains = candidates.into_iter().take(MOST_TRIED).map(chain);
        let chains =
            chains.filter(|own| own.links.count() > Number::ONE && own.is_unbranched(example));
        let whole = chains.filter(|own| own.is_whole(example));
        whole.min_by_key(|own| -own.links.count())
    }

    /// The position among a step's premises of the one that continues the chain.
    pub fn spine(&self, example: &Counterexample, step: &StepId) -> Option<usize> {
        let mut callees = example.problem.system[example.steps.clause(step)].callees();
        callees.position(|callee| self.is_member(callee))
    }

    fn is_member(&self, predicate: PredicateId) -> bool {
        self.groups[predicate.0] == self.groups[self.predicate.0]
    }

    /// Whether each step of the predicate's group rests on the one before it, and on no other.
    fn is_unbranched(&self, example: &Counterexample) -> bool {
        let is_member = |step: &StepId| self.is_member(example.predicate(step));
        let mut previous = None;
        example.steps.stored().filter(is_member).all(|step| {
            let premises = example.steps.premises(&step);
            let own = premises.iter().filter(|own| is_member(own)).map(stored);
            own.eq(previous.replace(stored(&step)))
        })
    }

    /// Another loop before the first link, or after the last, is a part of the story that no row
    /// would tell. One that only looks at the outcome is too, unless the links have actions to show.
    fn is_whole(&self, example: &Counterexample) -> bool {
        let steps = &example.steps;
        let group = |step: &StepId| self.groups[example.predicate(step).0];
        let is_loop = |step: &StepId| {
            steps.number(step).is_some()
                && steps
                    .premises(step)
                    .iter()
                    .any(|own| group(own) == group(step))
        };
        let mut resting = FxHashSet::default();
        let mut has_actions = false;
        for step in steps.stored() {
            let premises = steps.premises(&step);
            let is_link = example.predicate(&step) == self.predicate;
            let is_helper =
                |own: &StepId| group(own) != group(&step) && steps.number(own).is_some();
            has_actions |= is_link && premises.len() > 1 && premises.iter().any(is_helper);
            if is_link || premises.iter().any(|own| resting.contains(&stored(own))) {
                resting.insert(stored(&step));
            }
        }
        let is_apart = |step: &StepId| has_actions && !resting.contains(&stored(step));
        let is_entry = |step: &StepId| self.is_member(example.predicate(step));
        let start = self.support(example, self.links.get(&Number::ONE));
        let ending = self.support(example, steps.last());
        let mut outside = start
            .iter()
            .chain(ending.iter().filter(|step| !is_apart(step)));
        // Where the loop has several predicates, a round may begin or end at another.
        let mut passed = FxHashSet::default();
        outside.all(|step| {
            !is_loop(step) || (is_entry(step) && passed.insert(example.predicate(step)))
        })
    }

    /// A step and those that it rests on, the nearest first, but for links and what they rest on.
    pub fn support(&self, example: &Counterexample, step: StepId) -> Vec<StepId> {
        let mut seen = FxHashSet::default();
        let (mut found, mut next) = (vec![step], 0);
        while let Some(step) = found.get(next) {
            let mut premises = example.steps.premises(step);
            premises
                .retain(|own| example.predicate(own) != self.predicate && seen.insert(stored(own)));
            found.append(&mut premises);
            next += 1;
        }
        found
    }
}
