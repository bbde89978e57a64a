//! Trees, the smallest one that an automaton accepts, and the automaton of a single tree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Automaton, State, Symbol, Transition};
use crate::budget::Stop;

/// Children come before their parents, so the root is last.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tree {
    pub nodes: Vec<TreeNode>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TreeNode {
    pub symbol: Symbol,
    pub children: Vec<usize>,
}

/// The root of a state's smallest tree.
#[derive(Clone, Copy)]
pub(super) struct Smallest {
    transition: usize,
    size: usize,
}

/// The smallest tree can be exponential in the automaton.
const MOST_NODES: usize = 200_000;

impl Automaton {
    /// An accepted tree with the fewest nodes, unless the language is empty.
    pub fn smallest_tree(&self) -> Result<Option<Tree>, Stop> {
        let smallest = self.smallest_transitions();
        match smallest[Automaton::FINAL.0] {
            None => return Ok(None),
            Some(root) if root.size > MOST_NODES => {
                return Err(Stop::Failed(format!(
                    "every trace has over {MOST_NODES} steps"
                )));
            }
            Some(_) => {}
        }
        let (mut parents_first, mut pending) = (Vec::new(), vec![Automaton::FINAL]);
        while let Some(root) = pending.pop().and_then(|state| smallest[state.0]) {
            let transition = &self.transitions[root.transition];
            pending.extend(&transition.children);
            parents_first.push(transition);
        }
        let (mut nodes, mut roots) = (Vec::new(), Vec::new());
        for transition in parents_first.into_iter().rev() {
            let children = roots.split_off(roots.len() - transition.children.len());
            roots.push(nodes.len());
            nodes.push(TreeNode {
                symbol: transition.symbol,
                children,
            });
        }
        Ok(Some(Tree { nodes }))
    }

    /// Knuth's generalisation of Dijkstra's algorithm.
    pub(super) fn smallest_transitions(&self) -> Vec<Option<Smallest>> {
        let users = self.users();
        let mut missing: Vec<_> = self.transitions.iter().map(|t| t.children.len()).collect();
        let mut sizes = vec![1_usize; missing.len()];
        let leaves = (0..missing.len()).filter(|&index| missing[index] == 0);
        let mut queue: BinaryHeap<_> = leaves.map(|index| Reverse((1, index))).collect();
        let mut smallest = vec![None; self.states];
        while let Some(Reverse((size, transition))) = queue.pop() {
            let target = self.transitions[transition].target.0;
            if smallest[target].is_some() {
                continue;
            }
            smallest[target] = Some(Smallest { transition, size });
            for &user in &users[target] {
                sizes[user] = sizes[user].saturating_add(size);
                missing[user] -= 1;
                queue.extend((missing[user] == 0).then_some(Reverse((sizes[user], user))));
            }
        }
        smallest
    }
}

impl Tree {
    /// The state that stands for a node in [`Tree::automaton`], and the other way round.
    pub fn mirrored(&self, node: usize) -> usize {
        self.nodes.len() - 1 - node
    }

    /// The automaton that accepts this tree alone.
    pub fn automaton(&self) -> Automaton {
        let state = |&index: &usize| State(self.mirrored(index));
        let transitions = self
            .nodes
            .iter()
            .enumerate()
            .map(|(index, node)| Transition {
                symbol: node.symbol,
                children: node.children.iter().map(state).collect(),
                target: state(&index),
            });
        Automaton {
            states: self.nodes.len(),
            transitions: transitions.collect(),
        }
    }
}
