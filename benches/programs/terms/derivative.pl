% Takes the fourth derivative of a formula symbolically, and weighs the result.
answer(N) :- checksum(450, N).

:- include('../common/forward_rounds.pl').

round(I, S) :-
    formula(I, F),
    nth_derivative(4, F, D),
    weight(D, 0, S).

formula(K, (x ^ 3 + K * x) * sin(K * x) - log(x + K) / exp(x)).

nth_derivative(0, F, F) :- !.
nth_derivative(N, F, D) :-
    d(F, x, F1),
    M is N - 1,
    nth_derivative(M, F1, D).

d(U + V, X, DU + DV) :- !, d(U, X, DU), d(V, X, DV).
d(U - V, X, DU - DV) :- !, d(U, X, DU), d(V, X, DV).
d(U * V, X, DU * V + U * DV) :- !, d(U, X, DU), d(V, X, DV).
d(U / V, X, (DU * V - U * DV) / V ^ 2) :- !, d(U, X, DU), d(V, X, DV).
d(U ^ N, X, N * U ^ M * DU) :- !, M is N - 1, d(U, X, DU).
d(-U, X, -DU) :- !, d(U, X, DU).
d(sin(U), X, cos(U) * DU) :- !, d(U, X, DU).
d(cos(U), X, -(sin(U) * DU)) :- !, d(U, X, DU).
d(exp(U), X, exp(U) * DU) :- !, d(U, X, DU).
d(log(U), X, DU / U) :- !, d(U, X, DU).
d(X, X, 1) :- !.
d(_, _, 0).

weight(T, W0, W) :- integer(T), !, W is W0 + T.
weight(T, W0, W) :-
    T =.. [_|Args],
    W1 is W0 + 1,
    weights(Args, W1, W).

weights([], W, W).
weights([T|Ts], W0, W) :- weight(T, W0, W1), weights(Ts, W1, W).
