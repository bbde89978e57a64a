//! Programs that end, or fit, only if the machine does the right amount of work. Each limit is
//! far from what the program needs, and far from what the wrong way would.

use crate::common::Folder;

/// The answers of a goal, in a process of at most 150 MB.
#[track_caller]
pub fn answers(program: &str, goal: &str) -> String {
    let limits = ["--timeout", "100", "--memory", "150"];
    let folder = Folder::with(&[("p.pl", program)]);
    let run = folder.hornfels(&[&["run", "p.pl", "-g", goal], &limits[..]].concat());
    assert_eq!(run.status, 0, "{goal}: {}", run.err);
    run.out.trim_end().into()
}

#[test]
fn long_loops_keep_nothing_of_their_steps() {
    let program = "
        sum(0, A, A).
        sum(N, A, S) :- N > 0, B is A + N, M is N - 1, sum(M, B, S).
        churn(0, T, T) :- !.
        churn(N, f(_, X), T) :- findall(Y-N, member(Y, [X, 1]), [Z-_|_]), M is N - 1, churn(M, f([Z], Z), T).
        long(0, X, X) :- !.
        long(N, X, Y) :- Z is (X * X + N) mod (1 << 2000), M is N - 1, long(M, Z, Y).
        posts(0) :- !.
        posts(N) :- dif(X, Y), X #> 0, X = N, Y = a, M is N - 1, posts(M).
        known(N, N) :- !.
        known(I, N) :- J #= I + 1, succ(I, J), K + 2 #= J, dif(K, J), J #=< N, known(J, N).
    ";
    assert_eq!(
        answers(program, "sum(10000000, 0, S)"),
        "S = 50000005000000."
    );
    assert_eq!(
        answers(program, "churn(1000000, f(a, b), T)"),
        "T = f([b], b)."
    );
    assert_eq!(
        answers(program, "long(500000, 3, _Y), integer(_Y)"),
        "true."
    );
    assert_eq!(answers(program, "posts(300000)"), "true.");
    assert_eq!(answers(program, "known(0, 1000000)"), "true.");
}

#[test]
fn a_collection_keeps_constraints_choices_and_the_order_of_variables() {
    let program = "
        waste(0) :- !.
        waste(N) :- length(_, 20), M is N - 1, waste(M).
        pick(X) :- member(X, [1, 2, 2, 3]), waste(20000).
    ";
    let goal = "_T = f(_A, _B), _A @< _B, X #> Y, dif(Y, 1), [X, Y] ins 0..3, findall(_P, pick(_P), L), \
        _A @< _B, pick(X), X > 2, label([Y])";
    assert_eq!(
        answers(program, goal),
        "X = 3, Y = 0, L = [1, 2, 3].\nX = 3, Y = 2, L = [1, 2, 3]."
    );
}

/// Each of these runs long enough for its tables to be given up before it needs them.
#[test]
fn tables_come_back_where_they_are_needed() {
    let program = "
        fib(0, 0).
        fib(1, 1).
        fib(N, F) :- N > 1, A is N - 1, B is N - 2, fib(A, X), fib(B, Y), F is (X + Y) mod 1000.
        ring(X, X) :- X mod 1000 =:= 0.
        ring(X, Y) :- Z is (X + 7) mod 5000, ring(Z, Y).
        twice(0, 0).
        twice(N, S) :- N > 0, M is (2 * N - 2) // 2, twice(M, R), ( N > 60 -> S = R ; ( S = R ; S = R ) ).
        tokens(0, [1]) :- !.
        tokens(N, [1, +|Ts]) :- M is N - 1, tokens(M, Ts).
        terms(A, B, 1) :- A = [1|B].
        terms(A, B, S) :- terms(A, C, R), C = [+, 1|B], S is R + 1.
        turn(N, X) :- N > 0, M is N - 1, turn(M, Y), X is (Y + 1) mod 3.
        turn(0, 0).
        turn(0, X) :- turn(0, Y), X is (Y + 1) mod 3.
        paths(P) :- between(1, 600, X), path(X, P).
        path(X, [X]).
        path(X, [X|P]) :- X < 600, plus(X, 1, Y), path(Y, P).
        nested --> term, [+], nested.
        nested --> term.
        term --> [open], nested, [close].
        term --> [a].
        nest(0, Rest, [a|Rest]) :- !.
        nest(N, Rest, [open|Tokens]) :- M is N - 1, nest(M, [close|Rest], Tokens).
        wheel(0, 0).
        wheel(0, X) :- wheel(3000, X).
        wheel(N, X) :- N > 0, M is N - 1, wheel(M, Y), X is (Y + 1) mod 3.
        wins(X) :- Y is (X + 1) mod 3000, \\+ wins(Y).
    ";
    assert_eq!(answers(program, "fib(20000, F)"), "F = 125.");
    assert_eq!(
        answers(program, "findall(_Y, ring(7, _Y), L)"),
        "L = [2000, 4000, 1000, 3000, 0]."
    );
    assert_eq!(
        answers(program, "nest(20000, [], _T), phrase(nested, _T)"),
        "true."
    );
    assert_eq!(
        answers(program, "findall(_X, wheel(5000, _X), L)"),
        "L = [2]."
    );
    assert_eq!(answers(program, "twice(2000, S)"), "S = 0.");
    assert_eq!(
        answers(program, "tokens(10000, _T), terms(_T, [], S)"),
        "S = 10001."
    );
    assert_eq!(
        answers(program, "findall(_X, turn(30000, _X), L)"),
        "L = [0, 1, 2]."
    );
    assert_eq!(
        answers(program, "aggregate_all(count, paths(_), N)"),
        "N = 180300."
    );
    let run = Folder::with(&[("p.pl", program)]).hornfels(&["run", "p.pl", "-g", "wins(0)"]);
    assert!(
        run.err.contains("depends on itself through a negation"),
        "{}",
        run.err
    );
}

#[test]
fn a_long_cycle_is_noticed_within_a_few_laps() {
    let program = "
        next(I, J) :- ( I == 59999 -> J = 0 ; succ(I, J) ).
        last(X, R) :- next(X, Y), last(Y, R).
        last(0, 0).
        first(0, 0).
        first(X, R) :- ( next(X, Y) ; fail ), first(Y, R).
    ";
    for goal in [
        "findall(_R, last(1, _R), L)",
        "findall(_R, first(1, _R), L)",
    ] {
        assert_eq!(answers(program, goal), "L = [0].");
    }
}

/// Bottom-up, each step would have a case for each remainder.
#[test]
fn another_strategy_gives_the_turn_back() {
    let program = "
        fib(0, A, _, A).
        fib(N, A, B, F) :- N > 0, M is N - 1, C is (A + B) mod 1000000007, fib(M, B, C, F).
    ";
    assert_eq!(answers(program, "fib(100000, 0, 1, F)"), "F = 911435502.");
}

#[test]
fn a_long_number_in_a_head_rules_a_clause_out() {
    let program = "sign(X, _, plus) :- X >= 0, !.\nsign(_, 4611686018427387904, other).";
    assert_eq!(answers(program, "sign(X, 1, S)"), "S = plus, X >= 0.");
}

#[test]
fn a_generator_does_not_keep_its_answers() {
    let program = "
        order([], []).
        order(Xs, [Y|Ys]) :- select(Y, Xs, Rest), order(Rest, Ys).
    ";
    let goal = "numlist(1, 10, _L), order(_L, P), P = [10, 9, 8, 7, 6, 5, 4, 3, 2|_]";
    assert_eq!(
        answers(program, goal),
        "P = [10, 9, 8, 7, 6, 5, 4, 3, 2, 1]."
    );
}

#[test]
fn shared_parts_are_visited_once() {
    let program = "double([], X, X).\ndouble([_|N], X, T) :- double(N, f(X, X), T).";
    let goal = "length(_N, 200), double(_N, _X, _A), double(_N, _Y, _B), _A \\== _B, _A = _B, _A == _B, \
        \\+ ground(_A), copy_term(_A, _C), findall(_C, true, [_D]), _D =@= _A";
    assert_eq!(answers(program, goal), "true.");
}

#[test]
fn many_clauses_with_constraints_are_not_compared_pair_by_pair() {
    let clause = |i: usize| format!("band(X) :- X >= {}, X =< {}.\n", 10 * i, 10 * i + 5);
    let program = String::from_iter((0..8000).chain(0..50).map(clause));
    let found = answers(&program, "band(X)");
    assert_eq!(found.lines().count(), 8000);
    assert!(found.contains("X >= 79990, X =< 79995."));
}

#[test]
fn the_time_limit_holds_inside_every_kind_of_loop() {
    let program = "
        forward(N) :- M is N + 1, format(atom(_), '~w', [a]), forward(M).
        double([], X, X).
        double([_|N], X, T) :- double(N, gcd(X, X), T).
    ";
    let folder = Folder::with(&[("p.pl", program)]);
    for goal in [
        "forward(0)",
        "repeat, fail",
        "length(_N, 200), double(_N, 1, _E), X is _E",
        "numlist(1, 20, _L), permutation(_L, _), fail",
    ] {
        let run = folder.hornfels(&["run", "p.pl", "-g", goal, "--timeout", "0.2"]);
        assert!(run.err.contains("time limit"), "{goal}: {}", run.err);
    }
}

#[test]
fn a_counted_call_remembers_only_the_solutions_that_count() {
    let program = "
        part([], []).
        part([X|Xs], [X|Ys]) :- part(Xs, Ys).
        part([_|Xs], Ys) :- part(Xs, Ys).
        padded(L, S-Padding) :- length(Padding, 60), part(L, S).
    ";
    let goal = "numlist(1, 21, _L), aggregate_all(count, (padded(_L, _S-_), _S = [_, _]), N)";
    assert_eq!(answers(program, goal), "N = 210.");
}

#[test]
fn a_finished_table_does_not_hold_on_to_its_callers_terms() {
    let program = "
        :- table blank/2.
        blank(K, K-L) :- length(L, 1).
        loop(0) :- !.
        loop(K) :- blank(K, _-[L]), numlist(1, 20000, L), J is K - 1, loop(J).
    ";
    assert_eq!(answers(program, "loop(500)"), "true.");
}
