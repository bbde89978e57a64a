% Doubling each element doubles the length.
% expect: safe

twice([], []).
twice([X|Xs], [X,X|Ys]) :- twice(Xs, Ys).

false :- twice(A, B), length(A, N), length(B, M), M =\= 2*N.
