% quicksort.pl with a fault: copies of the pivot are lost.
% expect: unsafe

quicksort([], []).
quicksort([Pivot|Xs], Sorted) :-
    divide(Xs, Pivot, Small, Large),
    quicksort(Small, Front),
    quicksort(Large, Back),
    append(Front, [Pivot|Back], Sorted).

divide([], _, [], []).
divide([X|Xs], Pivot, [X|Small], Large) :- X < Pivot, divide(Xs, Pivot, Small, Large).
divide([Pivot|Xs], Pivot, Small, Large) :- divide(Xs, Pivot, Small, Large).
divide([X|Xs], Pivot, Small, [X|Large]) :- X > Pivot, divide(Xs, Pivot, Small, Large).

false :- quicksort(Xs, Sorted), length(Xs, N), length(Sorted, M), N =\= M.
