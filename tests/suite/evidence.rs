//! The call and the witness that come with a verdict on an impure program.

use hornfels::Verdict::{Safe, Unsafe};
use serde_json::Value as Json;

use crate::common::{Folder, hornfels};
use crate::contract::verified;
use crate::verdicts::{assert_all, files};

#[test]
fn the_call_of_each_example_that_is_unsafe_succeeds() {
    for (name, text) in [files("examples/terms"), files("examples/verify")].concat() {
        if text.contains("expect: unsafe") {
            let found: Json =
                serde_json::from_str(&hornfels(&["verify", "--json", &name]).out).unwrap();
            let run = hornfels(&["run", &name, "-g", found["call"].as_str().unwrap()]);
            assert_eq!(run.status, 0, "{found} {run:?}");
        }
    }
}

#[test]
fn a_named_call_ends_even_where_its_answers_do_not() {
    let program = "n(X) :- var(X), between(1, inf, X). false :- n(X), X > 2.";
    let call = verified(program)["call"].as_str().unwrap().to_owned();
    let run = Folder::with(&[("a.pl", program)]).hornfels(&[
        "run",
        "a.pl",
        "--timeout",
        "60",
        "-g",
        &call,
    ]);
    assert_eq!((run.status, &*run.out), (0, "true.\n"), "{call}");
}

#[test]
fn a_named_call_stops_at_an_answer_that_keeps_a_constraint() {
    let program = "p(X) :- \\+ X = b, Y * Y #> 3. p(_) :- throw(late). false :- p(a).";
    let call = verified(program)["call"].as_str().unwrap().to_owned();
    let run = Folder::with(&[("a.pl", program)]).hornfels(&["run", "a.pl", "-g", &call]);
    assert_eq!(run.status, 0, "{call}: {run:?}");
}

#[test]
fn a_step_is_checked_although_another_rule_for_it_never_ends() {
    let program = "p(1) :- aggregate_all(count, L, member(L, _), N), N > 0. p(_). false :- p(1).";
    let witness = ":- witness(counterexample, 1). step(1, p(1), []). step(2, false, [1]).
        :- call(p(1)).";
    let files = [("a.pl", program), ("b", witness)];
    let run = Folder::with(&files).hornfels(&["check", "--timeout", "60", "a.pl", "b"]);
    assert_eq!(run.first_line(), "valid", "{run:?}");
}

#[test]
fn a_witness_has_the_values_that_its_facts_do_not_show() {
    assert_all(
        Unsafe,
        &[
            "p(b). p(2). q(b, 0). false :- p(Y), findall(Y, (permutation([], Y) ; \\+ q(1, f(X))), X).",
            "r(_). false :- \\+ \\+ atom_concat(X, Y, a), subtract([], Y, X), r(1).",
        ],
    );
    let program = "p(N) :- atom_concat(ab, c, A), atom_length(A, N). false :- p(_).";
    for (values, judgement) in [("3, abc", "valid"), ("3, abd", "invalid")] {
        let witness = format!(
            ":- witness(counterexample, 1). step(1, p(3), []). step(2, false, [1]).
             :- values(1, [{values}]). :- call(p(3))."
        );
        let files = [("a.pl", program), ("b", &witness)];
        let run = Folder::with(&files).hornfels(&["check", "a.pl", "b"]);
        assert_eq!(run.first_line(), judgement, "{run:?}");
    }
}

#[test]
fn a_local_of_a_step_may_be_an_atom_that_nothing_mentions() {
    let witness = ":- witness(counterexample, 1). step(1, s(f(0)), []). step(2, false, [1]).";
    for (goal, judgement) in [("\\+ \\+ dif(_, a)", "valid"), ("\\+ dif(_, a)", "invalid")] {
        let program = format!("s(f(_)). false :- s(_), {goal}.");
        let files = [("a.pl", &*program), ("b", witness)];
        let run = Folder::with(&files).hornfels(&["check", "a.pl", "b"]);
        assert_eq!(run.first_line(), judgement, "{goal}: {run:?}");
    }
}

#[test]
fn a_call_is_checked_although_its_open_form_never_ends() {
    assert_all(Unsafe, &["false :- M is (A + B) / 2, M > 9, M < 10."]);
}

#[test]
fn a_step_past_a_guard_is_checked_without_the_comparison_that_was_never_reached() {
    assert_all(
        Unsafe,
        &["s(Z, Z) :- atom(Z), Z >= X, Z = X, !. s(_, a). false :- {Y > -1}, s([Y], a)."],
    );
}

#[test]
fn a_step_is_checked_where_a_constrained_local_meets_a_term() {
    assert_all(
        Unsafe,
        &["s(f(_), Y) :- ( L in 0..2, label([L]), L = Y -> fail ; true ). false :- s(X, X)."],
    );
}

#[test]
fn a_witness_reads_back_whatever_its_terms_are_named() {
    for name in ["'{}'", "'[]'", "'|'", "';'", "','", "'A b'", "'-'"] {
        let counter = format!("p({name}(N)) :- N = 0. p({name}(N)) :- p({name}(M)), N is M + 1.");
        assert_all(Safe, &[&format!("{counter} false :- p({name}(N)), N < 0.")]);
        assert_all(Unsafe, &[&format!("p({name}(a)). false :- p(_).")]);
    }
}

#[test]
fn an_integer_constraint_may_raise_an_error_before_the_answer() {
    for (first, numbers) in [
        ("X #> 5", "rational"),
        ("1 #= X + 1", "rational"),
        ("2 #\\= 0.5", "rational"),
        ("1 #= 1/2", "integer"),
    ] {
        let value = if numbers == "rational" { "0.5" } else { "1" };
        let program =
            format!(":- numbers({numbers}). ok(X) :- {first}. ok({value}). false :- ok({value}).");
        let folder = Folder::with(&[("a.pl", &program)]);
        let succeeds = folder
            .hornfels(&["run", "a.pl", "-g", &format!("ok({value})")])
            .status
            == 0;
        let run = folder.hornfels(&["verify", "--engine", "pdr", "a.pl"]);
        assert_eq!(run.first_line() == "unsafe", succeeds, "{program}: {run:?}");
    }
}

#[test]
fn a_product_does_not_hold_up_the_check_of_an_unfolded_proof() {
    let clauses = "r(_). t(X, X). t(_, 2) :- append([s, Z], _, Z), Z \\== Z, r(f(Z)).";
    let folder = Folder::with(&[
        (
            "a.pl",
            &format!("{clauses} false :- Y is 1 rem Y, X == Y, t(b, 2)."),
        ),
        (
            "w",
            ":- witness(invariant, 1). r(_). t(_, _). :- unfold(3).",
        ),
    ]);
    let run = folder.hornfels(&["check", "--timeout", "120", "a.pl", "w"]);
    assert_eq!(run.status, 0, "{run:?}");
}

#[test]
fn a_call_that_needs_its_results_unbound_says_so() {
    let program = "owner(d, ann). false :- A \\== B, owner(D, A), owner(D, B).";
    let run = Folder::with(&[("a.pl", program)]).hornfels(&["verify", "a.pl"]);
    assert!(run.out.contains("needs a result unbound"), "{run:?}");
}

#[test]
fn an_invariant_that_equates_numbers_of_two_types_reads_back() {
    assert_all(Safe, &["t(X, Y) :- X is Y. false :- t([_], Y), var(Y)."]);
    assert_all(Safe, &["t(X, Y) :- X is Y. false :- t(a, [_])."]);
}

#[test]
fn an_equation_in_an_invariant_compares_terms_of_different_types() {
    let program = "p(a, a). p(f(1), f(1)). p(2, 2). p(b, c) :- 1 > 2. false :- p(a, f(_)).";
    for (invariant, judgement) in [
        ("p(X, X).", "valid"),
        ("p(X, Y) :- X = Y.", "valid"),
        ("p(X, Y) :- X = Y, number(X).", "invalid"),
        ("p(X, Y) :- dif(X, Y).", "invalid"),
    ] {
        let files = [("a.pl", program), ("b", invariant)];
        let run = Folder::with(&files).hornfels(&["check", "a.pl", "b"]);
        assert_eq!(run.first_line(), judgement, "{invariant}: {run:?}");
    }
}

#[test]
fn a_property_that_is_not_linear_is_unfolded_as_far_as_its_witness_says() {
    let program = "q(a, a). q(b, _). q(1, 0). w(X, Y) :- q(X, Y). w(_, 3).
                   false :- w(Y, X), X == Y, (1 > 0 -> Y is 3 / Y ; Y = X).";
    let witness = "q(X, Y) :- X = a ; X = b ; X = 1, Y = 0. w(_, _). :- unfold(1).";
    let files = [("a.pl", program), ("b", witness)];
    let run = Folder::with(&files).hornfels(&["check", "a.pl", "b"]);
    assert_eq!(run.first_line(), "valid", "{run:?}");
}
