% twice.pl with a fault: a shortcut for one element forgets to double it.
% expect: unsafe

twice([], []).
twice([X], [X]).
twice([X|Xs], [X,X|Ys]) :- twice(Xs, Ys).

false :- twice(A, B), length(A, N), length(B, M), M =\= 2*N.
