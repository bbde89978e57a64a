% Quicksort with an accumulator, on lists of 2,000 numbers.
answer(N) :- checksum(140, N).

checksum(Rounds, N) :- rounds(Rounds, 0, N).

rounds(0, N, N) :- !.
rounds(I, N0, N) :-
    round(I, S),
    N1 is N0 + S,
    J is I - 1,
    rounds(J, N1, N).

round(I, S) :-
    randoms(2000, I, List),
    quicksort(List, [], Sorted),
    hash(Sorted, 0, S).

quicksort([], Sorted, Sorted).
quicksort([Pivot|Xs], Tail, Sorted) :-
    split(Xs, Pivot, Small, Large),
    quicksort(Large, Tail, Upper),
    quicksort(Small, [Pivot|Upper], Sorted).

split([], _, [], []).
split([X|Xs], Pivot, [X|Small], Large) :- X =< Pivot, !, split(Xs, Pivot, Small, Large).
split([X|Xs], Pivot, Small, [X|Large]) :- split(Xs, Pivot, Small, Large).

randoms(0, _, []) :- !.
randoms(Count, Seed, [X|Xs]) :-
    X is (Seed * 7919 + 104729) mod 999983,
    Left is Count - 1,
    randoms(Left, X, Xs).

hash([], H, H).
hash([X|Xs], H0, H) :-
    H1 is (H0 * 31 + X) mod 1000003,
    hash(Xs, H1, H).
