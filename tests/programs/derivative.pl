d(X, X, 1) :- !.
d(C, _, 0) :- atomic(C).
d(U + V, X, DU + DV) :- d(U, X, DU), d(V, X, DV).
d(U - V, X, DU - DV) :- d(U, X, DU), d(V, X, DV).
d(U * V, X, DU * V + U * DV) :- d(U, X, DU), d(V, X, DV).

eval(N, N) :- number(N).
eval(A + B, V) :- eval(A, X), eval(B, Y), V is X + Y.
eval(A * B, V) :- eval(A, X), eval(B, Y), V is X * Y.

size(A + B, N) :- !, size(A, X), size(B, Y), N is X + Y.
size(_, 1).

?- d(x * x + 3, x, D).
?- eval(1 + 2 * 3, V).
?- size(1 + 2 + 3, N).
