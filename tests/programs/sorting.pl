quick([], []).
quick([P|Xs], Sorted) :- split(Xs, P, Low, High), quick(Low, L), quick(High, H), append(L, [P|H], Sorted).
split([], _, [], []).
split([X|Xs], P, [X|Low], High) :- X =< P, !, split(Xs, P, Low, High).
split([X|Xs], P, Low, [X|High]) :- split(Xs, P, Low, High).

insert(X, [], [X]).
insert(X, [Y|Ys], [X,Y|Ys]) :- X =< Y.
insert(X, [Y|Ys], [Y|Zs]) :- X > Y, insert(X, Ys, Zs).

by_length(Order, A, B) :- atom_length(A, M), atom_length(B, N), compare(Order, M-A, N-B).

?- quick([3,1,4,1,5,9,2,6], L).
?- foldl(insert, [5,3,8,1], [], L).
?- msort([b, 2, "s", f(x), a, 1, [], g(a,b), [1], 2], L).
?- predsort(by_length, [ccc, a, bb, a], L).
?- keysort([b-1, a-2, b-0, a-1], L), pairs_values(L, Vs).
?- sort(2, @>=, [f(a,1), f(b,3), f(c,1)], L).
