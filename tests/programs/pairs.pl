swap(K-V, V-K).
age(ann-31).  age(bob-25).
older(P) :- age(P), P = _-Age, Age > 30.
step(X-Y, X1-Y) :- X1 is X + 1.
step(X-Y, X-Y1) :- Y1 is Y + 1.
cell(X/Y) :- between(1, 2, X), between(1, 2, Y).
lookup(K, [K-V|_], V) :- !.
lookup(K, [_|T], V) :- lookup(K, T, V).
difference(List-Hole, Hole-End, List-End).
tag(N, Pair) :- Pair = n-N.
corner(P) :- P = 0-0, step(P, _).

?- swap(1-2, P).
?- older(P).
?- step(1-1, Next).
?- findall(C, cell(C), Cells).
?- lookup(2, [1-a, 2-b], V).
?- difference([a|_X]-_X, [b|_Y]-_Y, L-[]).
?- tag(3, P).
?- corner(P).
?- findall(X-Y, (member(X, [1,2]), Y is X * 2), L), member(P, L), P = _A-_B, _B > 2.
