% Takeuchi's function. Hornfels memoises it within a round, so it makes far fewer calls than its peers.
% No two rounds share an argument.
answer(N) :- checksum(80, N).

:- include('../common/collected_rounds.pl').

round(I, S) :-
    Z is 100 * I + 6,
    Y is Z + 6,
    X is Y + 6,
    tak(X, Y, Z, S).

tak(X, Y, Z, Z) :- X =< Y.
tak(X, Y, Z, Result) :-
    X > Y,
    X1 is X - 1, tak(X1, Y, Z, A),
    Y1 is Y - 1, tak(Y1, Z, X, B),
    Z1 is Z - 1, tak(Z1, X, Y, C),
    tak(A, B, C, Result).
