//! Bottom-up finite tree automata (Comon et al., *Tree Automata Techniques and Applications*).

mod difference;
mod merge;
mod tree;

pub use difference::{Difference, Recogniser, difference};
pub use tree::Tree;
#[cfg(test)]
pub use tree::TreeNode;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub usize);

/// `symbol(children) -> target`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Transition {
    pub symbol: Symbol,
    pub children: Vec<State>,
    pub target: State,
}

/// State 0 is the only final state, and is no transition's child.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub states: usize,
    pub transitions: Vec<Transition>,
}

impl Automaton {
    pub const FINAL: State = State(0);

    /// For each state, the indexes of the transitions that have it as a child, once for each time.
    fn users(&self) -> Vec<Vec<usize>> {
        let mut users = vec![Vec::new(); self.states];
        for (index, transition) in self.transitions.iter().enumerate() {
            transition
                .children
                .iter()
                .for_each(|child| users[child.0].push(index));
        }
        users
    }

    /// The same language, with only the transitions that some accepted tree uses.
    pub fn trimmed(&self) -> Automaton {
        let smallest = self.smallest_transitions();
        let mut by_target = vec![Vec::new(); self.states];
        for transition in &self.transitions {
            if transition
                .children
                .iter()
                .all(|child| smallest[child.0].is_some())
            {
                by_target[transition.target.0].push(transition);
            }
        }
        let (mut transitions, mut pending) = (Vec::new(), vec![Automaton::FINAL]);
        while let Some(state) = pending.pop() {
            for transition in std::mem::take(&mut by_target[state.0]) {
                pending.extend(&transition.children);
                transitions.push(transition.clone());
            }
        }
        Automaton {
            states: self.states,
            transitions,
        }
    }
}

#[cfg(test)]
mod tests;
