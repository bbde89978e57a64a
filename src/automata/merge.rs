//! Merges the states of a difference that no context tells apart, by partition refinement.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::difference::Origin;
use super::{Automaton, Difference, State, Transition};
use crate::budget::{Budget, Stop};

impl Difference {
    pub(super) fn merged(self, budget: &Budget) -> Result<Difference, Stop> {
        let class = self.classes(budget)?;
        let mut origins: Vec<Origin> = Vec::new();
        for (origin, class) in self.origins.into_iter().zip(&class) {
            match origins.get_mut(class.0) {
                Some(merged) => merged.subsets.extend(origin.subsets),
                None => origins.push(origin),
            }
        }
        let transitions = self.automaton.transitions.iter().map(|t| Transition {
            symbol: t.symbol,
            children: t.children.iter().map(|child| class[child.0]).collect(),
            target: class[t.target.0],
        });
        let transitions: IndexSet<_, FxBuildHasher> = transitions.collect();
        let automaton = Automaton {
            states: origins.len(),
            transitions: transitions.into_iter().collect(),
        };
        Ok(Difference { automaton, origins })
    }

    /// Classes are numbered in the order of their first states.
    fn classes(&self, budget: &Budget) -> Result<Vec<State>, Stop> {
        let useful = self.automaton.trimmed();
        let mut class: Vec<State> = self.origins.iter().map(|origin| origin.state).collect();
        let mut count = 0;
        loop {
            budget.check()?;
            // A context is a transition with a hole, and the class that it leads to.
            let mut contexts = vec![Vec::new(); class.len()];
            for transition in &useful.transitions {
                for (hole, child) in transition.children.iter().enumerate() {
                    let mut others = transition.children.clone();
                    others.remove(hole);
                    contexts[child.0].push((
                        transition.symbol,
                        hole,
                        others,
                        class[transition.target.0],
                    ));
                }
            }
            let mut signatures = IndexSet::<_, FxBuildHasher>::default();
            for (class, mut contexts) in class.iter_mut().zip(contexts) {
                contexts.sort_unstable();
                contexts.dedup();
                *class = State(signatures.insert_full((*class, contexts)).0);
            }
            if std::mem::replace(&mut count, signatures.len()) == signatures.len() {
                return Ok(class);
            }
        }
    }
}
