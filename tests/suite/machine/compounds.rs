//! Rules with compounds have the same answers in the Datalog engine as in the machine. Which of
//! them runs a program depends on how many facts it has, so it is run with and without idle ones.

use fastrand::Rng;

use super::seeds;
use crate::common::Folder;

const VARIABLES: [&str; 4] = ["A", "B", "C", "D"];

/// A column that `is_key` has compounds, and any other has small numbers.
fn argument(rng: &mut Rng, is_key: bool, variables: &[&str]) -> String {
    let leaf = |rng: &mut Rng| match rng.u8(..8) {
        0 => rng.u8(..3).to_string(),
        _ => variables[rng.usize(..variables.len())].into(),
    };
    match rng.u8(..16) {
        _ if !is_key => leaf(rng),
        0 => format!("on(at({}, {}))", leaf(rng), leaf(rng)),
        1 => format!("[{}]", leaf(rng)),
        _ => format!("at({}, {})", leaf(rng), leaf(rng)),
    }
}

fn atom(rng: &mut Rng, predicate: usize, variables: &[&str]) -> String {
    let (first, second) = (
        argument(rng, predicate > 1, variables),
        argument(rng, predicate > 0, variables),
    );
    format!("p{predicate}({first}, {second})")
}

fn program(rng: &mut Rng) -> String {
    let mut text = String::from(":- dynamic p2/2, p3/2, p4/2.\n");
    for predicate in [0, 1] {
        text.extend((0..24).map(|_| atom(rng, predicate, &["0", "1", "2"]) + ".\n"));
    }
    for head in [2, 2, 2, 3, 3, 3, 4, 4] {
        let mut goals = Vec::from_iter((0..rng.usize(1..4)).map(|_| {
            let callee = if rng.bool() {
                rng.usize(..2)
            } else {
                rng.usize(..=head | 1).min(4)
            };
            atom(rng, callee, &VARIABLES)
        }));
        let mut bound = Vec::from_iter(
            VARIABLES
                .into_iter()
                .filter(|own| goals.concat().contains(own)),
        );
        bound.push("1");
        match rng.u8(..8) {
            0 => goals.push(format!("\\+ {}", atom(rng, 1, &bound))),
            1 => goals.push(format!(
                "{} \\= {}",
                argument(rng, true, &bound),
                argument(rng, true, &bound)
            )),
            2 => goals.insert(
                0,
                format!("K = {}, p1(_, K)", argument(rng, true, &VARIABLES)),
            ),
            _ => {}
        }
        text += &format!(
            "{} :- known(0), {}.\n",
            atom(rng, head, &bound),
            goals.join(", ")
        );
    }
    for predicate in [2, 3, 4] {
        text += &format!("?- p{predicate}(X, Y), P = {predicate}.\n");
        text += &format!(
            "?- {}, Q = {predicate}.\n",
            atom(rng, predicate, &["0", "1", "X"])
        );
        text += &format!("?- aggregate_all(count, p{predicate}(_, _), N{predicate}).\n");
    }
    text
}

#[test]
fn random_rules_have_the_same_answers_on_both_engines() {
    let mut answers = 0;
    for seed in seeds() {
        let program = program(&mut Rng::with_seed(seed));
        let [few, many] = [1, 300].map(|count| {
            let facts = String::from_iter((0..count).map(|own| format!("known({own}).\n")));
            let run = Folder::with(&[("p.pl", &(facts + &program))]).hornfels(&["run", "p.pl"]);
            let mut lines = Vec::from_iter(run.out.lines().map(String::from));
            lines.sort();
            lines
        });
        assert_eq!(few, many, "seed {seed}:\n{program}");
        answers += few.len();
    }
    assert!(answers > 20 * seeds().count());
}

/// The Datalog engine gives no answer until it has them all.
#[test]
fn terms_that_grow_are_left_to_the_machine() {
    let facts =
        String::from_iter((0..300).map(|own| format!("edge({own}, {}).\n", (own + 1) % 300)));
    let rules = "walk(0, [0]).\nwalk(Y, Path) :- walk(X, Before), edge(X, Y), add(Y, Before, Path).\n\
        add(X, Xs, [X|Xs]).\n\
        holds(X, box(box(X))) :- edge(X, _).\nholds(X, Y) :- holds(X, box(Y)).\n";
    let folder = Folder::with(&[("p.pl", &(facts + rules))]);
    let run = folder.hornfels(&[
        "run",
        "p.pl",
        "-g",
        "holds(3, 3), once(walk(2, P))",
        "--timeout",
        "60",
    ]);
    assert_eq!(run.out, "P = [2, 1, 0].\n");
}
