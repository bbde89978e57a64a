% Quicksort with an accumulator, on lists of 2,000 numbers.
answer(N) :- checksum(140, N).

:- include('../common/forward_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/randoms.pl').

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
