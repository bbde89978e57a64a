:- consult('data/other').
p(1).
false :- p(X), X < 0.
