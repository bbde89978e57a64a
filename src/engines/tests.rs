//! The engines against enumeration and against each other, and the checker against corrupted witnesses.

use std::time::Duration;

use fastrand::Rng;

use super::samples::{is_safe_by_enumeration, mccarthy, random_system, system};
use super::*;
use crate::check::explicit;
use crate::check::validator::{self, Rejection};
use crate::horn::{Derivation, Inference, Invariant, Meaning};
use crate::logic::{Formula, Linear, Number, Sort, Value, Var};

fn run(system: &System, engine: Algorithm) -> Verdict {
    verify(
        system,
        &Options {
            engine,
            ..Options::default()
        },
        &Budget::default(),
    )
    .verdict
}

/// Whether the system is safe, by each strategy that finds out. No witness may be rejected or lost.
fn verdicts(system: &System, time: Duration) -> Vec<bool> {
    let budget = Budget::default();
    let task = Task::new(system, &budget).unwrap();
    let single = [
        Algorithm::Rahit,
        Algorithm::Rahft,
        Algorithm::Tar,
        Algorithm::Pdr,
        Algorithm::Bmc,
    ]
    .map(|engine| Options {
        engine,
        ..Options::default()
    });
    let plain = Options {
        engine: Algorithm::Rahit,
        analysis: Analysis::Plain,
        workers: None,
    };
    let strategies = single.iter().chain([&plain]).filter_map(portfolio::single);
    let strategies = strategies.chain(portfolio::strategies(task.shrunk.system()));
    let found = strategies.filter_map(|s| {
        s.run(
            task.shrunk.system(),
            &mut Context::new(&budget.within(time)),
        )
        .ok()
    });
    let verdicts = found.map(|found| match task.conclude(found).verdict {
        Verdict::Safe(invariant) => explicit(system, &invariant, &budget).map(|_| true).unwrap(),
        Verdict::Unsafe(_) => false,
        Verdict::Unknown(reason) => panic!("{reason} in {system:?}"),
    });
    verdicts.collect()
}

/// `HORNFELS_SEEDS` asks for a longer run.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("HORNFELS_SEEDS").map_or(150, |count| count.parse().unwrap())
}

#[test]
fn finite_systems_agree_with_enumeration() {
    let mut counts = [0, 0];
    for seed in seeds() {
        let system = random_system(&mut Rng::with_seed(seed), true);
        let expected = is_safe_by_enumeration(&system);
        for verdict in verdicts(&system, Duration::from_millis(100)) {
            assert_eq!(verdict, expected, "seed {seed}");
            counts[usize::from(verdict)] += 1;
        }
    }
    assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
}

#[test]
fn no_two_engines_disagree() {
    let mut compared = 0;
    for seed in seeds() {
        let verdicts = verdicts(
            &random_system(&mut Rng::with_seed(seed), false),
            Duration::from_millis(100),
        );
        assert!(
            verdicts.iter().all(|&verdict| verdict == verdicts[0]),
            "seed {seed}"
        );
        compared += usize::from(verdicts.len() > 1);
    }
    assert!(compared > 20);
}

fn countdown() -> System {
    system(&[
        "(p2 0 3000000)",
        "(=> (and (p2 a b) (< a 2000000)) (p2 (+ a 1) (- b 3)))",
        "(=> (and (p2 a b) (< b 0)) (q1 a))",
        "(=> (q1 a) false)",
    ])
}

fn counterexample(system: &System) -> Derivation {
    match run(system, Algorithm::Bmc) {
        Verdict::Unsafe(derivation) => derivation,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_million_steps_are_found_and_stay_folded() {
    assert!(counterexample(&countdown()).inferences.len() < 30);
}

#[test]
fn nested_loops_and_phases_are_accelerated() {
    let nested = system(&[
        "(p1 0)",
        "(=> (p1 a) (p2 a 0))",
        "(=> (and (p2 a b) (< b 50)) (p2 a (+ b 1)))",
        "(=> (and (p2 a b) (>= b 50)) (p1 (+ a 1)))",
        "(=> (p1 100000000) false)",
    ]);
    let phases = system(&[
        "(p2 0 0)",
        "(=> (p2 a b) (p2 (+ a 1) (ite (< a 70000) (+ b 2) (- b 1))))",
        "(=> (and (p2 a b) (< b 0)) false)",
    ]);
    for system in [nested, phases] {
        assert!(counterexample(&system).inferences.len() < 2000);
    }
}

#[test]
fn auto_needs_no_workers() {
    let phases = system(&[
        "(p2 0 5000)",
        "(=> (p2 a b) (p2 (+ a 1) (ite (< a 5000) b (+ b 1))))",
        "(=> (and (p2 10000 b) (distinct b 10000)) false)",
    ]);
    assert!(matches!(run(&phases, Algorithm::Auto), Verdict::Safe(_)));
    assert!(matches!(
        run(&countdown(), Algorithm::Auto),
        Verdict::Unsafe(_)
    ));
}

#[test]
fn congruences_keep_even_and_odd_apart() {
    let parity = system(&[
        "(p1 0)",
        "(=> (p1 a) (p1 (+ a 2)))",
        "(q1 1)",
        "(=> (q1 a) (q1 (+ a 2)))",
        "(=> (and (p1 a) (q1 a)) false)",
    ]);
    let outcome = verify(
        &parity,
        &Options {
            engine: Algorithm::Rahit,
            ..Options::default()
        },
        &Budget::default(),
    );
    assert!(matches!(
        outcome,
        Outcome {
            verdict: Verdict::Safe(_),
            refinements: 0,
            ..
        }
    ));
}

#[test]
fn the_checker_rejects_corrupted_derivations() {
    let system = countdown();
    let good = counterexample(&system);
    let accepts = |derivation: &Derivation| {
        validator::derivation(&system, derivation, &Budget::default()).is_ok()
    };
    assert!(accepts(&good));
    let corruptions: [fn(&mut Inference); 6] = [
        |inference| match inference {
            Inference::Step(step) => step
                .values
                .iter_mut()
                .for_each(|v| *v = v.plus(Number::ONE)),
            Inference::Repeat(repeat) => repeat.rounds += Number::ONE,
        },
        |inference| match inference {
            Inference::Step(step) => step.clause.0 += 1,
            Inference::Repeat(repeat) => {
                repeat.changes[0].iter_mut().for_each(|c| *c += Number::ONE)
            }
        },
        |inference| match inference {
            Inference::Step(step) => step.premises.push(0),
            Inference::Repeat(repeat) => repeat.start += 1,
        },
        |inference| match inference {
            Inference::Step(step) => step.values.push(Value::Bool(true)),
            Inference::Repeat(repeat) => repeat.changes.clear(),
        },
        |inference| match inference {
            Inference::Step(step) => step.values.fill(Value::Bool(false)),
            Inference::Repeat(repeat) => repeat.rounds = Number::ZERO,
        },
        |inference| match inference {
            Inference::Step(step) => step
                .values
                .iter_mut()
                .for_each(|v| *v = v.plus("1/2".parse().unwrap())),
            Inference::Repeat(repeat) => repeat.steps[0].premises[0] = 1,
        },
    ];
    for index in 0..good.inferences.len() {
        for (number, corrupt) in corruptions.iter().enumerate() {
            let mut bad = good.clone();
            corrupt(&mut bad.inferences[index]);
            assert!(
                bad == good || !accepts(&bad),
                "corruption {number} of {index}"
            );
        }
        assert!(!accepts(&Derivation {
            inferences: good.inferences[..index].to_vec()
        }));
    }
}

#[test]
fn the_checker_looks_at_every_round_of_a_repeat() {
    let looping = |guard: &str| {
        system(&[
            "(p1 0)",
            &format!("(=> (and (p1 a) (= b (+ a 1)) {guard}) (p1 b))"),
            "(=> (p1 1000) false)",
        ])
    };
    let derivation = counterexample(&looping("(>= a 0)"));
    let check = |guard| validator::derivation(&looping(guard), &derivation, &Budget::default());
    assert_eq!(check("(distinct a 5000)"), Ok(()));
    assert!(matches!(
        check("(distinct a 500)"),
        Err(Rejection::Step { .. })
    ));
}

#[test]
fn the_checker_rejects_corrupted_invariants() {
    let system = mccarthy();
    let Verdict::Safe(good) = run(&system, Algorithm::Rahit) else {
        panic!("not safe")
    };
    let with = |index: usize, meaning: Meaning| {
        let mut invariant = good.clone();
        invariant.meanings[index] = meaning;
        validator::invariant(&system, &invariant, &Budget::default())
    };
    let [a, b] = [0, 1].map(|index| Var::new(index, Sort::Int));
    let result_is_right = Formula::equal(b, 91);
    let right = Formula::ite(
        Formula::less(100, a),
        Formula::equal(b, Linear::from(a) - 10),
        result_is_right.clone(),
    );
    assert_eq!(with(3, Meaning::Formula(right)), Ok(()));
    for wrong in [
        Formula::truth(),
        Formula::falsity(),
        result_is_right,
        Formula::at_most(91, b),
    ] {
        assert!(matches!(
            with(3, Meaning::Formula(wrong)),
            Err(Rejection::Clause { .. })
        ));
    }
    let stray = Formula::equal(Var::new(2, Sort::Int), 0);
    for (index, malformed) in [
        (3, Meaning::Unfolded),
        (3, Meaning::Formula(stray)),
        (0, Meaning::Unfolded),
        (0, Meaning::Formula(Formula::truth())),
    ] {
        assert!(matches!(
            with(index, malformed),
            Err(Rejection::Malformed(_))
        ));
    }
}

#[test]
fn the_checker_gives_two_calls_of_one_predicate_their_own_values() {
    let unsafe_system = system(&[
        "(=> (and (= a (* 2 b)) (<= 0 b 1)) (p1 a))",
        "(=> (p1 a) (q1 a))",
        "(=> (and (q1 a) (q1 b) (< a b)) false)",
    ]);
    let mut meanings = vec![Meaning::Unfolded; 5];
    meanings[0] = Meaning::Formula(Formula::falsity());
    let judgement =
        validator::invariant(&unsafe_system, &Invariant { meanings }, &Budget::default());
    assert!(matches!(judgement, Err(Rejection::Clause { .. })));
}

#[test]
#[ignore = "measures the whole process, so it has to run alone"]
fn memory_stays_flat_over_many_verifications() {
    let verify_many = |seeds: std::ops::Range<u64>| {
        for seed in seeds {
            let system = random_system(&mut Rng::with_seed(seed), seed % 2 == 0);
            let engine = [Algorithm::Auto, Algorithm::Rahit, Algorithm::Bmc][seed as usize % 3];
            let budget = Budget::default().within(Duration::from_millis(20));
            verify(
                &system,
                &Options {
                    engine,
                    ..Options::default()
                },
                &budget,
            );
        }
        crate::memory::resident_bytes().unwrap() >> 20
    };
    let (early, late) = (verify_many(0..2_000), verify_many(2_000..10_000));
    println!("{early} MB after 2,000 verifications, {late} MB after 10,000");
    assert!(late < early + 10);
}
