% A meta-interpreter runs an insertion sort from a table of clauses, and counts its steps.
answer(N) :- checksum(500, N).

checksum(Rounds, N) :-
    findall(S, (between(1, Rounds, I), round(I, S)), Sums),
    sum_list(Sums, N).

round(I, S) :-
    randoms(100, I, List),
    once(solve([isort(List, Sorted)], 0, Steps)),
    hash(Sorted, Steps, S).

solve([], N, N).
solve([Goal|Goals], N0, N) :-
    step(Goal, N0, N1),
    solve(Goals, N1, N).

step(Goal, N, N) :- primitive(Goal), !, call(Goal).
step(Goal, N0, N) :-
    rule(Goal, Body),
    N1 is N0 + 1,
    solve(Body, N1, N).

primitive(_ =< _).
primitive(_ > _).

rule(isort([], []), []).
rule(isort([X|Xs], Sorted), [isort(Xs, Rest), insert(X, Rest, Sorted)]).
rule(insert(X, [], [X]), []).
rule(insert(X, [Y|Ys], [X, Y|Ys]), [X =< Y]).
rule(insert(X, [Y|Ys], [Y|Zs]), [X > Y, insert(X, Ys, Zs)]).

randoms(0, _, []) :- !.
randoms(Count, Seed, [X|Xs]) :-
    X is (Seed * 7919 + 104729) mod 999983,
    Left is Count - 1,
    randoms(Left, X, Xs).

hash([], H, H).
hash([X|Xs], H0, H) :-
    H1 is (H0 * 31 + X) mod 1000003,
    hash(Xs, H1, H).
