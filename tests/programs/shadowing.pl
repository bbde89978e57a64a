append(a, b, c).
member(X, box(X)).
last(_, mine).

?- append(X, Y, Z).
?- member(X, box(1)).
?- last([1], X), permutation([1], P), subtract([1,2], [1], S).
