//! Saved witnesses. Those written out here are in format 1, which every release must go on reading.

use hornfels::{Validity, Verdict};

use crate::common::Folder;
use crate::verdicts::{judge, session};

const TRIP: &str = "trip(0, 9000).
trip(Km, Fuel) :- trip(Before, Full), Before < 4000, Km is Before + 1, Fuel is Full - 3.
false :- trip(_, Fuel), Fuel < 0.
";
const TRIP_WITNESS: &str = "unsafe
:- witness(counterexample, 1).
step(1, trip(0, 9000), []).
loop(2, from(1), rounds(3001), [
    step(1, trip(1 + 1*Round, 8997 - 3*Round), [0])
]).
step(3, false, [2]).
";
const TRIP_SCRIPT: &str = "(declare-fun trip (Int Int Bool) Bool)
(assert (trip 0 9000 true))
(assert (forall ((km Int) (fuel Int) (on Bool))
  (=> (and (trip km fuel on) (< km 4000) (distinct km 3500)) (trip (+ km 1) (- fuel 3) on))))
(assert (forall ((km Int) (fuel Int)) (=> (and (trip km fuel true) (< fuel 0)) false)))
";
const TRIP_SCRIPT_WITNESS: &str = "unsat
(counterexample :format 1
  (step 1 (trip 0 9000 true) ())
  (loop 2 :from 1 :rounds 3001
    (step 1 (trip (+ 1 (* 1 round)) (+ 8997 (* (- 3) round)) true) (0)))
  (step 3 false (2))
)
";
const EVENS: &str = "(declare-fun even (Int) Bool)
(assert (even 0))
(assert (forall ((x Int)) (=> (even x) (even (+ x 2)))))
(assert (forall ((x Int)) (=> (and (even x) (= x 7)) false)))
";

/// The witness proves what `proves` accepts, and does not after any one of the changes.
#[track_caller]
fn assert_fragile(
    program: &str,
    witness: &str,
    proves: fn(&Validity) -> bool,
    changes: &[(&str, &str)],
) {
    let session = &mut session(program);
    let judgement = judge(session, witness);
    assert!(proves(&judgement), "{judgement:?}");
    for (old, new) in changes {
        assert!(witness.contains(old), "{old}");
        let judgement = judge(session, &witness.replacen(old, new, 1));
        assert!(
            matches!(judgement, Validity::Invalid(_)),
            "{old} -> {new}: {judgement:?}"
        );
    }
}

fn is_safe(judgement: &Validity) -> bool {
    matches!(judgement, Validity::Valid(Verdict::Safe))
}

fn is_unsafe(judgement: &Validity) -> bool {
    matches!(judgement, Validity::Valid(Verdict::Unsafe))
}

#[test]
fn a_folded_counterexample_is_checked_in_every_round() {
    let changes = [
        ("3001", "3000"),
        ("3001", "4001"),
        ("3001", "0"),
        ("- 3*", "- 4*"),
        ("9000", "9001"),
        ("[2]", "[1]"),
        ("[2]", "[3]"),
        ("[0]", "[1]"),
        ("step(3, false, [2]).", ""),
    ];
    assert_fragile(TRIP, TRIP_WITNESS, is_unsafe, &changes);
    // With 3600 rounds the first and the last are fine, but one between them is not.
    let changes = [
        ("3001", "3600"),
        ("(- 3)", "(- 4)"),
        ("round)) true", "round)) false"),
        ("0 9000", "0.5 9000"),
        (":from 1", ":from 2"),
    ];
    assert_fragile(TRIP_SCRIPT, TRIP_SCRIPT_WITNESS, is_unsafe, &changes);
}

#[test]
fn a_counterexample_over_lists_is_checked_on_the_lists_themselves() {
    let program = "false :- append([a], [b], Both), Both = [_, Last], dif(Last, a).";
    let witness = ":- witness(counterexample, 1).
        step(1, append([], [b], [b]), []).
        step(2, append([a], [b], [a, b]), [1]).
        step(3, false, [2]).";
    assert_fragile(
        program,
        witness,
        is_unsafe,
        &[
            ("[a, b]", "[b, b]"),
            ("[], [b], [b]", "[], [b], [a]"),
            ("[a, b]", "[a, _]"),
            ("[1]", "[]"),
        ],
    );
}

#[test]
fn a_fraction_cannot_stand_for_an_integer() {
    let witness = ":- witness(counterexample, 1). step(1, p(1, a), []). step(2, false, [1]).";
    assert_fragile(
        "p(X, a) :- X > 0, X < 2. false :- p(_, _).",
        witness,
        is_unsafe,
        &[("p(1, a", "p(1r2, a")],
    );
}

#[test]
fn an_invariant_over_terms_is_checked() {
    let program = "bag(open, [], 0). bag(Mode, [N|Items], Total) :- bag(open, Items, Rest), N > 0, Total is Rest + N, member(Mode, [open, shut]).
        false :- bag(shut, Items, Total), sum_list(Items, Sum), (Sum < Total ; Total < 1).";
    let witness = "safe
        :- witness(invariant, 1).
        :- measures([sum]).
        bag(Mode, Items, Total) :- Total = sum(Items), (Mode = open, Total >= 0 ; Mode = shut, Total >= 1).";
    assert_fragile(
        program,
        witness,
        is_safe,
        &[
            ("sum(Items)", "length(Items)"),
            (">= 1", ">= 0"),
            ("= open", "= shut"),
            ("bag(", "bug("),
        ],
    );
}

#[test]
fn an_unfolding_and_an_evaluation_are_made_again() {
    let unfolded = ":- witness(invariant, 1).\n:- unfold(9).";
    assert_fragile(
        "false :- reverse([a, b], [a|_]).",
        unfolded,
        is_safe,
        &[("9", "1")],
    );
    assert!(matches!(
        judge(&mut session("false :- reverse([a, b], [b|_])."), unfolded),
        Validity::Invalid(_)
    ));
    let evaluated = ":- witness(evaluation, 1).\nno_answer.";
    assert_fragile(
        "false :- atom_length(abc, N), N > 3.",
        evaluated,
        is_safe,
        &[("no_answer", "answer([N = 4])")],
    );
}

#[test]
fn models_of_other_solvers_are_read() {
    for model in [
        "sat\n(\n(define-fun even ((x!0 Int)) Bool (let ((a!1 (mod x!0 2))) (not (>= a!1 1))))\n)",
        "(model (define-fun even ((x Int)) Bool (exists ((k Int)) (! (= x (* 2 k)) :weight 0))))",
        "(define-fun even ((x Int)) Bool (= (low x) 0)) (define-fun low ((x Int)) Int (ite (= x (* 2 (div x 2))) 0 1))",
    ] {
        assert_fragile(EVENS, model, is_safe, &[(" 2", " 3")]);
    }
}

#[test]
fn a_model_cannot_change_what_the_clauses_say() {
    let model =
        "(define-fun even ((x Int)) Bool true) (define-fun and ((a Bool) (b Bool)) Bool false)";
    assert!(matches!(
        judge(&mut session(EVENS), model),
        Validity::Invalid(_)
    ));
}

#[test]
fn check_points_at_the_clause_that_fails() {
    let folder = Folder::with(&[
        ("evens.smt2", EVENS),
        ("weak", "(define-fun even ((x Int)) Bool (<= 0 x 0))"),
        ("empty", "sat\n()"),
        ("sorts", "(define-fun even ((x Real)) Bool true)"),
        ("later", "(counterexample :format 2)"),
    ]);
    let weak = folder.hornfels(&["check", "evens.smt2", "weak"]);
    assert_eq!((weak.first_line(), weak.status), ("invalid", 1));
    assert!(
        weak.err.contains("evens.smt2:3:1") && weak.err.contains("x = 0"),
        "{weak:?}"
    );
    for (witness, message) in [
        ("empty", "does not define `even`"),
        ("sorts", "other sorts"),
        ("later", "format"),
        ("evens.smt2", "no model"),
    ] {
        let run = folder.hornfels(&["check", "evens.smt2", witness]);
        assert!(run.status == 2 && run.err.contains(message), "{run:?}");
    }
}

#[test]
fn all_that_verify_prints_can_be_given_to_check() {
    let folder = Folder::with(&[
        ("trip.pl", TRIP),
        ("trip.smt2", TRIP_SCRIPT),
        ("evens.smt2", EVENS),
    ]);
    for arguments in [
        &["trip.pl"][..],
        &["trip.pl", "-g", "trip(Km, _), Km < 0"],
        &["trip.smt2"],
        &["evens.smt2"],
    ] {
        let printed = folder
            .hornfels(&[&["verify", "--witness"], arguments].concat())
            .out;
        assert!(printed.lines().count() < 40, "{printed}");
        let run = folder.hornfels_with_input(&[&["check"], arguments, &["-"]].concat(), &printed);
        assert_eq!(
            (run.first_line(), run.status),
            ("valid", 0),
            "{printed}{run:?}"
        );
    }
}

#[test]
fn an_evaluation_must_state_true_values() {
    let program = "false :- atom_concat(A, B, abc), atom_length(A, 2), T = A-[B|_].";
    let witness = ":- witness(evaluation, 1).\nanswer([A = ab, B = c, T = ab-[c|_G0]]).";
    let is_unsafe = |judgement: &Validity| matches!(judgement, Validity::Valid(Verdict::Unsafe));
    assert_fragile(
        program,
        witness,
        is_unsafe,
        &[("A = ab", "A = a"), ("[c|", "[d|"), ("B = c", "Z = c")],
    );
}

#[test]
fn stated_values_do_not_give_a_negation_an_answer() {
    let witness = ":- witness(evaluation, 1).\nanswer([X = 1]).";
    let judgement = judge(&mut session("false :- \\+ X > 5."), witness);
    assert!(matches!(judgement, Validity::Invalid(_)), "{judgement:?}");
}

#[test]
fn the_first_answer_of_an_evaluation_needs_no_second_search() {
    let witness = ":- witness(evaluation, 1).\nanswer([X = 0, Y = [0]]).";
    let judgement = judge(
        &mut session("v(0). false :- v(X), max_list(Y, X)."),
        witness,
    );
    assert!(
        matches!(judgement, Validity::Valid(Verdict::Unsafe)),
        "{judgement:?}"
    );
}
