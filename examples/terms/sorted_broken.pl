% sorted.pl with a fault: the comparison is off by one.
% expect: unsafe

insertion_sort([], []).
insertion_sort([X|Xs], Sorted) :- insertion_sort(Xs, Rest), insert(X, Rest, Sorted).

insert(X, [], [X]).
insert(X, [Y|Ys], [X,Y|Ys]) :- X =< Y + 1.
insert(X, [Y|Ys], [Y|Zs]) :- X > Y, insert(X, Ys, Zs).

unsorted([X,Y|_]) :- X > Y.
unsorted([_|Xs]) :- unsorted(Xs).

false :- insertion_sort(_, Sorted), unsorted(Sorted).
