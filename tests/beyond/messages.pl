move(a, b).  move(b, a).  move(b, c).
wins(X) :- move(X, Y), \+ wins(Y).
source(X) :- move(X, _).
sink(X) :- \+ move(X, _), move(_, X).
remember(X) :- assertz(move(X, X)).
larger(X, Y, X) :- X >= Y, !.
larger(_, Y, Y).
share(N, Each) :- Each is 12 / N.
?- wins(a).
?- findall(X, source(X), L).
?- sink(X).
?- remember(d).
?- larger(_, 3, _).
?- share(0, _).
?- share(many, _).
?- mvoe(a, _).
?- X = f(X).
?- _ is 2 ** (10 ** 12).
