//! The paper's worked example, step by step, and tree interpolants against their definition.

use fastrand::Rng;

use super::*;
use crate::analysis::{Method, from_facts};
use crate::automata::{Automaton, Recogniser, State, Symbol, Tree, TreeNode};
use crate::check::Verdict;
use crate::engines::samples::{fibonacci, mccarthy, random_system};
use crate::engines::{Algorithm, Analysis, Options, verify};
use crate::horn::System;
use crate::logic::{Formula, Sort, Var};
use crate::smt::implies;

/// The paper's clauses, with `fib` as predicate 1.
fn fib() -> Rewritten {
    let mut program = Rewritten::new(fibonacci());
    program.slice();
    program
}

/// `c3(c2(c1, c1))`.
fn paper_trace() -> Tree {
    let node = |symbol, children: &[usize]| TreeNode {
        symbol: Symbol(symbol),
        children: children.to_vec(),
    };
    Tree {
        nodes: vec![node(0, &[]), node(0, &[]), node(1, &[0, 1]), node(2, &[2])],
    }
}

fn accepts(automaton: &mut impl Recogniser, tree: &Tree) -> bool {
    let mut states: Vec<Vec<State>> = Vec::new();
    for node in &tree.nodes {
        let children: Vec<&[State]> = node
            .children
            .iter()
            .map(|&child| &states[child][..])
            .collect();
        states.push(automaton.targets(node.symbol, &children).unwrap());
    }
    states.concat().contains(&Automaton::FINAL)
}

fn assert_is_tree_interpolant(tree: &AndTree, interpolants: &[Formula]) {
    let at = |index: usize| interpolants[index].applied_to(&tree.nodes[index].atom.arguments);
    assert!(interpolants[tree.nodes.len() - 1].is_false());
    for (index, node) in tree.nodes.iter().enumerate() {
        assert!(!interpolants[index].mentions(|var| var.index() >= node.atom.arguments.len()));
        let premise = Formula::and(
            node.children
                .iter()
                .map(|&child| at(child))
                .chain([node.constraint.clone()]),
        );
        assert_eq!(implies(&premise, &at(index), &Budget::default()), Ok(true));
    }
}

#[test]
fn the_automaton_of_fib_has_a_transition_for_each_clause() {
    let automaton = automaton_of(fib().system());
    let shape = automaton
        .transitions
        .iter()
        .map(|t| (t.children.clone(), t.target));
    let (fib, goal) = (State(1), Automaton::FINAL);
    assert_eq!(
        Vec::from_iter(shape),
        [(vec![], fib), (vec![fib, fib], fib), (vec![fib], goal)]
    );
    assert!(accepts(&mut automaton.clone(), &paper_trace()));
}

#[test]
fn the_model_of_fib_is_the_papers_and_its_automaton_is_empty() -> Result<(), Stop> {
    let (budget, mut program) = (Budget::default(), fib());
    let model = from_facts(program.system(), Method::Polyhedra, &budget)?;
    let [a, b] = [0, 1].map(|index| Var::new(index, Sort::Int));
    let papers = Formula::and([
        Formula::at_most(0, a),
        Formula::at_most(1, b),
        Formula::at_most(a, b),
    ]);
    assert!(implies(&model[1], &papers, &budget)?);
    assert!(model[0].is_false());
    Abstraction::new(Analysis::Full).restrict_to_model(&mut program, &budget)?;
    assert_eq!(automaton_of(program.system()).smallest_tree()?, None);
    Ok(())
}

#[test]
fn the_papers_trace_is_infeasible_and_has_a_tree_interpolant() -> Result<(), Stop> {
    let and_tree = AndTree::new(fib().system(), &paper_trace());
    assert!(and_tree.solution(&Budget::default())?.is_none());
    assert_is_tree_interpolant(&and_tree, &and_tree.tree_interpolant(&Budget::default())?);
    Ok(())
}

#[test]
fn the_papers_interpolants_give_its_transitions_and_split_fib() -> Result<(), Stop> {
    let (budget, mut program, trace) = (Budget::default(), fib(), paper_trace());
    let a = Var::new(0, Sort::Int);
    let interpolants = [
        Formula::truth(),
        Formula::at_most(a, 1),
        Formula::at_most(a, 3),
        Formula::falsity(),
    ];
    assert_is_tree_interpolant(&AndTree::new(program.system(), &trace), &interpolants);

    // The paper's state with the interpolant `true` is the empty set here.
    let (fib4, fib3, fib2): (&[State], _, _) = (&[], &[State(1)][..], &[State(2)][..]);
    let mut removed = InterpolantAutomaton::new(&program, &trace, &interpolants, &budget);
    assert_eq!(removed.targets(Symbol(0), &[])?, [fib3[0], fib2[0]]);
    for (children, targets) in [
        ([fib2, fib2], fib4),
        ([fib2, fib3], fib2),
        ([fib2, fib4], fib4),
        ([fib3, fib2], fib2),
        ([fib3, fib3], fib2),
        ([fib3, fib4], fib2),
        ([fib4, fib2], fib4),
        ([fib4, fib3], fib2),
        ([fib4, fib4], fib4),
    ] {
        assert_eq!(removed.targets(Symbol(1), &children)?, targets);
    }
    for (child, targets) in [
        (fib2, &[Automaton::FINAL][..]),
        (fib3, &[Automaton::FINAL]),
        (fib4, &[]),
    ] {
        assert_eq!(removed.targets(Symbol(2), &[child])?, targets);
    }

    let mut rest = difference(&automaton_of(program.system()), &mut removed, &budget)?;
    assert!(!accepts(&mut rest.automaton, &trace));
    let meanings = removed.meanings();
    generate_clauses(&mut program, &rest, &meanings, false);
    assert_eq!(program.system().predicate_count(), 4);
    let next = automaton_of(program.system()).smallest_tree()?;
    assert!(next.is_some_and(|tree| tree.nodes.len() > trace.nodes.len()));
    Ok(())
}

/// The first few traces of `system`, smallest first.
fn traces(system: &System) -> Result<Vec<Tree>, Stop> {
    let (mut automaton, mut traces) = (automaton_of(system), Vec::new());
    while let Some(trace) = automaton.smallest_tree()?.filter(|_| traces.len() < 6) {
        automaton = difference(&automaton, &mut trace.automaton(), &Budget::default())?.automaton;
        traces.push(trace);
    }
    Ok(traces)
}

#[test]
fn interpolant_automata_accept_their_trace_and_no_feasible_one() -> Result<(), Stop> {
    let (budget, mut checked) = (Budget::default(), 0);
    for seed in 0..120 {
        let program = Rewritten::new(random_system(&mut Rng::with_seed(seed), false));
        let (mut feasible, mut spurious) = (Vec::new(), Vec::new());
        for trace in traces(program.system())? {
            let and_tree = AndTree::new(program.system(), &trace);
            match and_tree.solution(&budget)? {
                Some(_) => feasible.push(trace),
                None => spurious.push((trace, and_tree)),
            }
        }
        for (trace, and_tree) in spurious {
            let interpolants = and_tree.tree_interpolant(&budget)?;
            assert_is_tree_interpolant(&and_tree, &interpolants);
            let mut automaton = InterpolantAutomaton::new(&program, &trace, &interpolants, &budget);
            assert!(accepts(&mut automaton, &trace), "seed {seed}");
            assert!(
                !feasible.iter().any(|real| accepts(&mut automaton, real)),
                "seed {seed}"
            );
            checked += 1;
        }
    }
    assert!(checked > 100);
    Ok(())
}

#[test]
fn the_refiner_and_the_engine_prove_mccarthy_with_the_plain_analysis() {
    let options = Options {
        engine: Algorithm::Rahit,
        analysis: Analysis::Plain,
        workers: None,
    };
    let outcome = verify(&mccarthy(), &options, &Budget::default());
    assert!(matches!(outcome.verdict, Verdict::Safe(_)) && outcome.refinements > 0);
    let mut refiner = Refiner::new(mccarthy(), Analysis::Plain);
    let rounds = (0..20).take_while(|_| refiner.refine(&Budget::default()).unwrap().1.is_some());
    assert!((1..20).contains(&rounds.count()));
    assert!(matches!(
        refiner.examine(&Budget::default()),
        Ok(Finding::Safe(_))
    ));
}
