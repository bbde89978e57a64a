//! Answers are sets, however the machine tells them apart and however few rounds it makes.

use super::costs::answers;

#[test]
fn solutions_are_the_same_exactly_if_they_are_variants() {
    let program = "
        big(X) :- X is 1 << 80.
        range(N, L) :- numlist(1, N, L).
        term(T) :- member(T, [0, 1, -1, 15, 16, -16, a, \"a\", [], '[]'(a), f(a), f(a, a), [a], 1r2]).
        term(T) :- T = f(A), member(A, [a, b]).
        term(T) :- member(T, [g(X, X), g(_, _), g(Y, Y), g(_, _)]).
        term(1208925819614629174706176).
        term(T) :- big(T).
        term(T) :- big(B), T is B + 1.
        term(T) :- member(N, [100, 1000, 1001, 1000, 100]), range(N, T).
        term(T) :- member(N, [9000, 9000]), T is 1 << N.
        either(A, _, f(A)).
        either(_, B, f(B)).
        either(A, _, f(A)).
        either(_, _, f(_)).
    ";
    assert_eq!(
        answers(program, "aggregate_all(count, term(_), N)"),
        "N = 23."
    );
    let goal = "aggregate_all(count, either(_, _, _), N)";
    assert_eq!(answers(program, goal), "N = 3.");
}

#[test]
fn a_repeat_is_dropped_whatever_came_between() {
    let program = "digit(D) :- between(1, 5000, I), D is I mod 2000.";
    let goal = "findall(_D, (digit(_D), _D mod 999 =:= 1), L)";
    assert_eq!(answers(program, goal), "L = [1, 1000, 1999].");
    let goal = "aggregate_all(count, (limit(2001, digit(_D)), _D =:= 1), N)";
    assert_eq!(answers(program, goal), "N = 1.");
}

/// Each walk is found by left recursion, in many rounds, and checked against a plain search.
#[test]
fn later_rounds_miss_no_answer() {
    let program = "
        step(X, Y) :- member(D, [1, 2]), Y is X + D, Y =< 12.
        plain([0]).
        plain([Y, X|P]) :- between(1, 12, Y), step(X, Y, P).
        step(X, Y, P) :- member(D, [1, 2]), X is Y - D, X >= 0, plain([X|P]).
        two([0]).
        two(Q) :- two(P), P = [X|_], Y is X + 1, Y =< 12, Q = [Y|P].
        two(Q) :- two(P), P = [X|_], Y is X + 2, Y =< 12, Q = [Y|P].
        later([0]).
        later(Q) :- member(D, [1, 2]), later(P), P = [X|_], Y is X + D, Y =< 12, Q = [Y|P].
        ping([0]).
        ping(Q) :- ping(P), pong(P, Q).
        pong(P, [Y|P]) :- P = [X|_], step(X, Y).
        pong([0], Q) :- ping(P), P = [X|_], step(X, Y), Q = [Y|P].
    ";
    for walk in ["plain", "two", "later", "ping"] {
        let goal = format!("aggregate_all(count, {walk}(_), N)");
        assert_eq!(answers(program, &goal), "N = 609.", "{walk}");
    }
    let program = "sum(1).\nsum(S) :- sum(A), sum(B), B > A, S is A + B, S < 60.\nsum(2).";
    assert_eq!(
        answers(program, "aggregate_all(count, sum(_), N)"),
        "N = 59."
    );
}

#[test]
fn a_long_search_is_given_only_the_best_answer_of_a_table_with_modes() {
    let program = "
        :- table best(_, min).
        best(a, 100).
        best(a, C) :- deep(40, C).
        deep(0, 1).
        deep(N, C) :- N > 0, M is N - 1, deep(M, C).
        late(C) :- deep(100000, 0) ; best(a, C).
    ";
    assert_eq!(answers(program, "late(C)"), "C = 1.");
}
