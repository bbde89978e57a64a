% Merge sort with if-then-else, on lists of 5,000 numbers.
answer(N) :- checksum(65, N).

:- include('../common/collected_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/randoms.pl').

round(I, S) :-
    randoms(5000, I, List),
    merge_sort(List, Sorted),
    hash(Sorted, 0, S).

merge_sort([], []).
merge_sort([X], [X]) :- !.
merge_sort([X, Y|Rest], Sorted) :-
    deal([X, Y|Rest], Left, Right),
    merge_sort(Left, SortedLeft),
    merge_sort(Right, SortedRight),
    merged(SortedLeft, SortedRight, Sorted).

deal([], [], []).
deal([X|Xs], [X|Left], Right) :- deal(Xs, Right, Left).

merged([], Ys, Ys) :- !.
merged(Xs, [], Xs) :- !.
merged([X|Xs], [Y|Ys], [Z|Zs]) :-
    (   X =< Y
    ->  Z = X, merged(Xs, [Y|Ys], Zs)
    ;   Z = Y, merged([X|Xs], Ys, Zs)
    ).
