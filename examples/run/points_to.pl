% Andersen's points-to analysis of: p = &a; q = &b; r = &p; s = *r; *r = q; t = s.

address(p, a).  address(q, b).  address(r, p).
assign(t, s).
load(s, r).
store(r, q).

:- table points/2.
points(X, Y) :- address(X, Y).
points(X, Y) :- assign(X, Z), points(Z, Y).
points(X, Y) :- load(X, Z), points(Z, W), points(W, Y).
points(X, Y) :- store(Z, W), points(Z, X), points(W, Y).

alias(X, Y) :- points(X, Z), points(Y, Z), X @< Y.

?- setof(Target, points(Pointer, Target), Targets).
?- setof(X-Y, alias(X, Y), Aliases).
