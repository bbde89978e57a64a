% A meta-interpreter runs an insertion sort from a table of clauses, and counts its steps.
answer(N) :- checksum(500, N).

:- include('../common/collected_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/randoms.pl').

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
