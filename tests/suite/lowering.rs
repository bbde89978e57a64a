//! What Prolog's constructs mean to the verifier.

use std::time::Duration;

use hornfels::Verdict::{Safe, Unsafe};

use crate::common::Folder;
use crate::verdicts::{assert_all, converted, session, verdict, verdict_within};

#[test]
fn arithmetic_rounds_as_in_iso_prolog() {
    for (expression, value) in [
        ("X // 2", "-3"),
        ("X // -2", "3"),
        ("X div 2", "-4"),
        ("X div -2", "3"),
        ("X mod 2", "1"),
        ("X mod -2", "-1"),
        ("X rem 2", "-1"),
        ("-X rem -2", "1"),
        ("abs(X) + sign(X)", "6"),
        ("min(X, 0) * 2 + max(X, 0)", "-14"),
        ("X >> 1", "-4"),
        ("X << 2", "-28"),
        ("X ** 2", "49"),
        ("truncate(X / 2)", "-3"),
        ("floor(X / 2)", "-4"),
        ("ceiling(X / 2)", "-3"),
        ("round(X / 2)", "-4"),
        ("20 mod X", "-1"),
        ("20 // X", "-2"),
    ] {
        for (sign, wanted) in [("=:=", Unsafe), ("=\\=", Safe)] {
            let by_variable = format!("p(-7). false :- p(X), {expression} {sign} {value}.");
            let by_constant = format!(
                "false :- {} {sign} {value}.",
                expression.replace('X', "(-7)")
            );
            let rational = format!(":- numbers(rational). {by_variable}");
            assert_all(
                wanted,
                &[
                    &by_variable,
                    &by_constant,
                    &rational,
                    &converted(&by_variable),
                ],
            );
        }
    }
}

#[test]
fn the_numbers_decide_what_lies_between() {
    assert_all(
        Safe,
        &[
            "false :- X > 0, X < 1.",
            "false :- {X > 0, X < 1}, X mod 2 =:= 1.",
            "false :- {X > 0, X < 1}, X #> 0.",
        ],
    );
    assert_all(
        Unsafe,
        &[
            "false :- {X > 0, X < 1}.",
            "false :- X > 0, X < 0.5.",
            ":- numbers(rational). false :- 2*X =:= 1.",
        ],
    );
}

#[test]
fn is_gives_a_fraction_even_where_unknowns_are_integers() {
    let half = "half(X, H) :- H is X / 2.";
    for (body, wanted) in [
        ("half(7, H), More = H + 1, More > 4", Unsafe),
        ("half(X, H), X > 0, H >= X", Safe),
        ("2*H =:= 7, H = _ / 2", Unsafe),
        ("2*H =:= 7", Safe),
    ] {
        assert_eq!(
            verdict(&format!("{half} false :- {body}.")),
            wanted,
            "{body}"
        );
    }
    let shared = format!("{half} false :- half(X, H), half(H, _), X > 0, X < 1.");
    assert_ne!(verdict(&shared), Unsafe);
}

#[test]
fn is_does_not_evaluate_the_value_of_its_left_side() {
    let counter = "n(0). n(N) :- n(M), N is M + 1.";
    assert_ne!(
        verdict(&format!(
            "{counter} false :- n(X), Z is X, Z = X - sign(0)."
        )),
        Unsafe
    );
}

#[test]
fn a_variable_of_a_negation_alone_is_local_to_it() {
    let evens = "n(0). n(Y) :- n(X), Y is X + 2.";
    assert_eq!(
        verdict(&format!("{evens} false :- n(X), \\+ X =:= 2*_.")),
        Safe
    );
    assert_eq!(
        verdict(&format!("{evens} false :- n(X), \\+ X =:= 4*_.")),
        Unsafe
    );
    assert_all(
        Safe,
        &[
            "false :- \\+ _ = 1.",
            "false :- \\+ X = 1, \\+ X = 2.",
            "p(f(1)). false :- p(X), X \\= f(_).",
        ],
    );
    assert_all(
        Unsafe,
        &[
            "false :- \\+ (X > 1, X < 2).",
            "p(f(1)). p(g). false :- p(X), X \\= f(_).",
        ],
    );
}

#[test]
fn if_then_else_takes_one_branch() {
    let clamp = "f(X, Y) :- ( Z is X + 1, Z > 3 -> Y = Z ; X < 0 -> Y = 4 ; Y = 5 ).";
    assert_eq!(verdict(&format!("{clamp} false :- f(_, Y), Y < 4.")), Safe);
    assert_eq!(
        verdict(&format!("{clamp} false :- f(X, 5), X > 2, X =\\= 4.")),
        Safe
    );
    assert_eq!(
        verdict(&format!("{clamp} false :- f(X, 5), X < 3.")),
        Unsafe
    );
    assert_all(
        Safe,
        &[
            "false :- ( X > 0 -> Y = X ; Y is -X ), Y < 0.",
            "p(1). false :- ( p(2) -> true ).",
            "p(1). q :- ( p(_) -> fail ; true ). false :- q.",
        ],
    );
}

#[test]
fn a_predicate_that_is_not_recursive_can_be_negated() {
    let program = "small(X) :- X < 3. small(7). fine(X) :- small(X), \\+ X = 1. n(0). n(2). n(7).";
    assert_eq!(
        verdict(&format!("{program} false :- n(X), \\+ fine(X).")),
        Safe
    );
    assert_eq!(
        verdict(&format!("{program} n(1). false :- n(X), \\+ fine(X).")),
        Unsafe
    );
    assert_eq!(
        verdict(&format!(
            "{program} false :- N > 5, forall(n(X), X < N), N < 8."
        )),
        Safe
    );
}

#[test]
fn a_cut_after_a_guard_shuts_out_the_later_clauses() {
    let larger = "larger(X, Y, Z) :- X >= Y, !, Z = X. larger(_, Y, Y).";
    assert_eq!(
        verdict(&format!("{larger} false :- larger(X, _, Z), Z < X.")),
        Safe
    );
    assert_eq!(
        verdict(&format!("{larger} false :- larger(X, _, Z), Z > X.")),
        Unsafe
    );
}

#[test]
fn what_a_cut_passes_over_counts_only_if_a_call_can_bind_it() {
    for (clauses, body) in [
        (
            "larger(X, Y, X) :- X >= Y, !. larger(_, Y, Y).",
            "between(0, 3, X), between(0, 3, Y), larger(X, Y, Z), Z < X",
        ),
        ("p(1). p(2). first(X) :- p(X), !.", "first(X), X > 1"),
        ("p(1). p(2).", "once(p(X)), X > 1"),
        ("p(1). p(2).", "( p(X) -> X > 1 ; fail )"),
        (
            "q(1). q(2). f(X) :- ( q(X) -> true ; fail ).",
            "f(X), X > 1",
        ),
        (
            "lookup(K, L, V) :- memberchk(K-V, L).",
            "lookup(a, [a-1, a-2], V), V > 1",
        ),
    ] {
        assert_all(Unsafe, &[&format!("{clauses} false :- {body}.")]);
        assert_all(Safe, &[&format!("{clauses} bad :- {body}. false :- bad.")]);
    }
    assert_all(
        Safe,
        &[":- table cost(_, min). cost(a, 1). cost(a, 2). false :- cost(a, C), C > 1."],
    );
    assert_all(
        Unsafe,
        &[
            "p(1). p(2). false :- once(p(X)), X < 2.",
            "f(0, 1) :- !. f(N, F) :- F is N + 1. false :- f(N, F), N > 5, F < 8.",
        ],
    );
}

#[test]
fn what_is_not_modelled_is_left_to_the_evaluator() {
    let graph =
        "edge(a, b). edge(b, c). path(X, Y) :- edge(X, Y). path(X, Z) :- path(X, Y), edge(Y, Z).";
    for (body, wanted) in [
        ("edge(X, _), \\+ path(X, c)", Safe),
        ("edge(_, X), \\+ path(X, c)", Unsafe),
        ("aggregate_all(count, path(_, _), N), N > 3", Safe),
        ("findall(Y, path(a, Y), Ys), length(Ys, 2)", Unsafe),
        ("edge(X, Y), atom_concat(X, Y, bc)", Unsafe),
    ] {
        assert_eq!(
            verdict(&format!("{graph} false :- {body}.")),
            wanted,
            "{body}"
        );
    }
}

#[test]
fn a_goal_that_looks_at_bindings_is_never_wrongly_safe() {
    for program in [
        "false :- X \\== Y, X = Y.",
        "false :- \\+ \\+ X = 1, X = 2.",
        "false :- var(X), X = 1.",
        "e(1 + 2). e(0) :- atom(x). false :- e(E), V is E, V > 2.",
        ":- dynamic p/1. :- assertz(p(1)). false :- p(_).",
        "mk(K, V, P) :- V > 0, P = K + V. false :- member(K, [a, 1]), mk(K, 1, _), atom(K).",
    ] {
        assert_ne!(
            verdict_within(program, Duration::from_secs(2)),
            Safe,
            "{program}"
        );
    }
    let selected =
        ":- mode(first(-, +)). p(1). p(2). first(X, _) :- p(X), !. false :- first(X, a), X > 1.";
    assert_ne!(verdict_within(selected, Duration::from_secs(2)), Unsafe);
}

#[test]
fn what_the_interpreter_answers_is_never_safe() {
    for program in [
        "v(1). v(2). false :- aggregate_all(max(X/4), v(X), M), M > 0, M < 1.",
        "p(a). false :- atom_concat(a, b, X), \\+ p(X).",
        "v(1). v(2). false :- aggregate_all(count, v(_), N), \\+ N = 3.",
        "q(1). q(2). f(X) :- ( q(X) -> true ; fail ). false :- \\+ (f(X), X > 1).",
        "t(a) :- !. t(b). false :- forall(t(X), X = a).",
        "none :- delete([f(1), f(2)], f(_), []). false :- none.",
        "p(X) :- integer(X), !, X > 5. p(1). false :- p(Y), Y < 2.",
        "p(_). false :- p(X), \\+ atomic(X).",
        "q(_). false :- q(X), \\+ X = f(_).",
        ":- dynamic p/1. :- maplist(assertz, [p(1)]). false :- p(1).",
        "all([]). all([X|Xs]) :- maplist(dif(X), Xs), all(Xs). false :- length(L, 7), L = [a|_], all(L).",
    ] {
        assert_ne!(
            verdict_within(program, Duration::from_secs(5)),
            Safe,
            "{program}"
        );
    }
}

#[test]
fn what_the_interpreter_denies_is_never_unsafe() {
    for program in [
        "p(a). p(1). q :- p(X), X > 0. false :- q.",
        "p(a). p(1). false :- p(X), ( X > 0 -> fail ; true ).",
        "p(1). p(2). q :- findall(X, p(X), L), member(X, L), length(L, 1). false :- q.",
    ] {
        assert_ne!(
            verdict_within(program, Duration::from_secs(5)),
            Unsafe,
            "{program}"
        );
    }
}

#[test]
fn an_unbound_variable_can_be_any_other_term() {
    assert_all(
        Unsafe,
        &[
            "p(_). false :- p(X), dif(X, a).",
            "p(_). p(a). false :- p(X), p(Y), p(Z), dif(X, Y), dif(Y, Z), dif(X, Z).",
            "p(f(_)). false :- p(X), dif(X, f(a)).",
            "p(other). p(_). false :- p(X), dif(X, other).",
        ],
    );
    assert_all(
        Safe,
        &["p(a). p(b). false :- p(X), p(Y), p(Z), dif(X, Y), dif(Y, Z), dif(X, Z)."],
    );
}

#[test]
fn finite_domain_constraints_are_understood() {
    assert_all(
        Safe,
        &[
            "false :- X in 1..3 \\/ 7, X > 3, X #\\= 7.",
            "false :- [X, Y, Z] ins 0..1, all_different([X, Y, Z]), label([X, Y, Z]).",
            "false :- B #<==> X #> 0, B + X #= 1.",
            "false :- succ(X, _), X < 0.",
        ],
    );
    assert_all(
        Unsafe,
        &[
            "false :- [X, Y] ins 0..1, all_different([X, Y]).",
            "false :- B #<==> X #> 0, B + X #= 2.",
        ],
    );
}

#[test]
fn many_disjunctions_of_calls_are_not_multiplied_out() {
    let choices: String = (0..40)
        .map(|k| format!(", (p(X + {k}) ; p(X - {k}))"))
        .collect();
    let with = |least| format!("p(X) :- X >= {least}. false :- X = 0{choices}.");
    assert_eq!((verdict(&with(0)), verdict(&with(1))), (Unsafe, Safe));
}

#[test]
fn a_property_can_be_given_and_each_has_its_own_result() {
    let text =
        "n(0).\nn(Y) :- n(X), Y is X + 2.\nfalse :- n(3).\nfalse :- n(4).\nfalse :- n(X), X < 0.\n";
    let folder = Folder::with(&[("a.pl", text)]);
    let run = folder.hornfels(&["verify", "a.pl"]);
    assert_eq!((run.first_line(), run.status), ("unsafe", 1));
    let results = run
        .out
        .lines()
        .filter(|line| line.contains("a.pl:") && line.contains("safe"));
    let broken: Vec<bool> = results.map(|line| line.contains("unsafe")).collect();
    assert_eq!(broken, [false, true, false], "{}", run.out);
    assert_eq!(
        folder
            .hornfels(&["verify", "a.pl", "-g", "n(5)"])
            .first_line(),
        "safe"
    );
    let misspelt = folder.hornfels(&["verify", "a.pl", "-g", "nn(4)"]);
    assert!(misspelt.err.contains("did you mean `n/1`?"), "{misspelt:?}");
}

#[test]
fn a_program_without_a_property_is_told_how_to_state_one() {
    let error = session("p(1).")
        .verify()
        .expect_err("there is nothing to verify");
    assert!(error.to_string().contains("false :- Body"), "{error}");
}

#[test]
fn a_directive_that_changes_nothing_is_not_run() {
    let folder = Folder::with(&[(
        "a.pl",
        ":- writeln(noise), halt(7).\np(1).\nfalse :- p(X), \\+ atom_length(X, 1).\n",
    )]);
    for command in ["verify", "model", "convert"] {
        let run = folder.hornfels(&[command, "a.pl"]);
        assert!(run.status != 7 && !run.out.contains("noise"), "{run:?}");
    }
}
