% merge_sort.pl with a fault: what is left of the first list is cut short.
% expect: unsafe

merge_sort([], []).
merge_sort([X], [X]).
merge_sort([X,Y|Xs], Sorted) :-
    deal([X,Y|Xs], Left, Right),
    merge_sort(Left, SortedLeft),
    merge_sort(Right, SortedRight),
    merge(SortedLeft, SortedRight, Sorted).

deal([], [], []).
deal([X|Xs], [X|Left], Right) :- deal(Xs, Right, Left).

merge([], Ys, Ys).
merge([X|_], [], [X]).
merge([X|Xs], [Y|Ys], [X|Zs]) :- X =< Y, merge(Xs, [Y|Ys], Zs).
merge([X|Xs], [Y|Ys], [Y|Zs]) :- X > Y, merge([X|Xs], Ys, Zs).

false :- merge_sort(Xs, Sorted), length(Xs, N), length(Sorted, M), N =\= M.
