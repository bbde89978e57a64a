3 :- true.
X :- p(X).
X = Y :- p(X), p(Y).
p(X) :- 3, X > 0.
rule --> 3.
