//! The trees that one automaton accepts and another does not. The second is determinised on the
//! fly, only for the sets of states that the first one's trees reach.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Automaton, State, Symbol, Transition};
use crate::budget::{Budget, Stop};
use crate::logic::tuples_with;

/// An automaton whose transitions may be worked out on demand.
pub trait Recogniser {
    /// The states of a tree with root `symbol` whose subtrees have the given states, in order.
    /// [`Automaton::FINAL`] among them says that every tree that contains this one is accepted.
    fn targets(&mut self, symbol: Symbol, children: &[&[State]]) -> Result<Vec<State>, Stop>;
}

impl Recogniser for Automaton {
    fn targets(&mut self, symbol: Symbol, children: &[&[State]]) -> Result<Vec<State>, Stop> {
        let fits = |t: &&Transition| {
            t.symbol == symbol
                && t.children
                    .iter()
                    .zip(children)
                    .all(|(c, set)| set.contains(c))
        };
        let mut targets: Vec<_> = self
            .transitions
            .iter()
            .filter(fits)
            .map(|t| t.target)
            .collect();
        targets.sort_unstable();
        targets.dedup();
        Ok(targets)
    }
}

pub struct Difference {
    pub automaton: Automaton,
    /// What each of its states stands for.
    pub origins: Vec<Origin>,
}

#[derive(Clone, Debug)]
pub struct Origin {
    /// A state of the first automaton.
    pub state: State,
    /// Sets of states of the second. There are several where equivalent states were merged.
    pub subsets: Vec<Vec<State>>,
}

pub fn difference(
    kept: &Automaton,
    removed: &mut impl Recogniser,
    budget: &Budget,
) -> Result<Difference, Stop> {
    let mut product = Product {
        removed,
        budget,
        pairs: IndexSet::from_iter([(Automaton::FINAL, Vec::new())]),
        transitions: Vec::new(),
    };
    for leaf in kept.transitions.iter().filter(|t| t.children.is_empty()) {
        product.add(leaf, Vec::new())?;
    }
    let users = kept.users();
    let mut copies: Vec<Vec<State>> = vec![Vec::new(); kept.states];
    let mut next = 1;
    while let Some(&(state, _)) = product.pairs.get_index(next) {
        copies[state.0].push(State(next));
        let mut users = users[state.0].clone();
        users.dedup();
        for transition in users.into_iter().map(|index| &kept.transitions[index]) {
            let choices: Vec<&[State]> = transition
                .children
                .iter()
                .map(|c| &copies[c.0][..])
                .collect();
            for children in tuples_with(State(next), &choices) {
                product.add(transition, children)?;
            }
        }
        next += 1;
    }
    let Product {
        pairs, transitions, ..
    } = product;
    let origins = pairs.into_iter().map(|(state, subset)| Origin {
        state,
        subsets: vec![subset],
    });
    let automaton = Automaton {
        states: next,
        transitions,
    };
    Difference {
        automaton,
        origins: origins.collect(),
    }
    .merged(budget)
}

struct Product<'a, R> {
    removed: &'a mut R,
    budget: &'a Budget,
    pairs: IndexSet<(State, Vec<State>), FxBuildHasher>,
    transitions: Vec<Transition>,
}

impl<R: Recogniser> Product<'_, R> {
    fn add(&mut self, transition: &Transition, children: Vec<State>) -> Result<(), Stop> {
        self.budget.check()?;
        let subsets: Vec<&[State]> = children
            .iter()
            .map(|child| &self.pairs[child.0].1[..])
            .collect();
        let subset = self.removed.targets(transition.symbol, &subsets)?;
        if !subset.contains(&Automaton::FINAL) {
            let target = match transition.target {
                Automaton::FINAL => Automaton::FINAL,
                state => State(self.pairs.insert_full((state, subset)).0),
            };
            self.transitions.push(Transition {
                symbol: transition.symbol,
                children,
                target,
            });
        }
        Ok(())
    }
}
