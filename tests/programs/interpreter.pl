:- dynamic nat/1, add/3.
nat(z).
nat(s(N)) :- nat(N).
add(z, N, N).
add(s(M), N, s(K)) :- add(M, N, K).

prove(true, 0) :- !.
prove((A, B), N) :- !, prove(A, X), prove(B, Y), N is X + Y.
prove(Goal, N) :- clause(Goal, Body), prove(Body, M), N is M + 1.

?- prove(add(X, Y, s(s(z))), Steps).
?- findall(N, limit(3, nat(N)), L).
?- G = (member(X, [1,2,3]), X > 1, !), call(G).
