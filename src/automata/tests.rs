//! Each operation against the enumeration of small trees.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::budget::Budget;

/// The arity of each symbol. The last two are the only ones that lead to the final state.
const ARITIES: [usize; 7] = [0, 0, 1, 1, 2, 1, 2];
const SIZE: usize = 6;

fn random_automaton(rng: &mut Rng) -> Automaton {
    let states = rng.usize(2..5);
    let transitions = (0..rng.usize(5..14)).map(|_| {
        let symbol = rng.usize(..ARITIES.len());
        Transition {
            symbol: Symbol(symbol),
            children: (0..ARITIES[symbol])
                .map(|_| State(rng.usize(1..states)))
                .collect(),
            target: State(if symbol >= 5 { 0 } else { rng.usize(1..states) }),
        }
    });
    Automaton {
        states,
        transitions: transitions.collect(),
    }
}

/// The accepted trees of at most `SIZE` nodes, each as its symbols with children first.
fn language(automaton: &Automaton) -> BTreeSet<Vec<Symbol>> {
    let mut trees = vec![BTreeSet::<Vec<Symbol>>::new(); automaton.states];
    for _ in 0..SIZE {
        for transition in &automaton.transitions {
            let mut forests = vec![Vec::new()];
            for child in &transition.children {
                let pairs = forests.iter().flat_map(|f| {
                    trees[child.0]
                        .iter()
                        .map(move |t| [f.clone(), t.clone()].concat())
                });
                forests = pairs.filter(|forest| forest.len() < SIZE).collect();
            }
            trees[transition.target.0].extend(
                forests
                    .into_iter()
                    .map(|f| [f, vec![transition.symbol]].concat()),
            );
        }
    }
    trees.swap_remove(0)
}

#[test]
fn difference_and_trimming_give_the_right_trees() {
    let mut nontrivial = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (kept, mut removed) = (random_automaton(&mut rng), random_automaton(&mut rng));
        let expected = &language(&kept) - &language(&removed);
        let result = difference(&kept, &mut removed, &Budget::default())
            .unwrap()
            .automaton;
        assert_eq!(language(&result), expected, "seed {seed}");
        assert_eq!(language(&result.trimmed()), expected, "seed {seed}");
        nontrivial += usize::from(!expected.is_empty() && expected != language(&kept));
    }
    assert!(nontrivial > 20);
}

#[test]
fn the_smallest_tree_is_accepted_and_has_an_automaton_of_its_own() {
    for seed in 0..400 {
        let automaton = random_automaton(&mut Rng::with_seed(seed));
        let trees = language(&automaton);
        let smallest = automaton
            .smallest_tree()
            .unwrap()
            .filter(|t| t.nodes.len() <= SIZE);
        let size = smallest.as_ref().map(|tree| tree.nodes.len());
        assert_eq!(size, trees.iter().map(Vec::len).min(), "seed {seed}");
        if let Some(tree) = smallest {
            let symbols: Vec<_> = tree.nodes.iter().map(|node| node.symbol).collect();
            assert!(trees.contains(&symbols));
            assert_eq!(language(&tree.automaton()), BTreeSet::from([symbols]));
        }
    }
}
