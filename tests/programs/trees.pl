add(X, nil, t(nil, X, nil)).
add(X, t(L, Y, R), t(L2, Y, R)) :- X < Y, add(X, L, L2).
add(X, t(L, Y, R), t(L, Y, R2)) :- X >= Y, add(X, R, R2).

in_order(nil) --> [].
in_order(t(L, X, R)) --> in_order(L), [X], in_order(R).

height(nil, 0).
height(t(L, _, R), H) :- height(L, A), height(R, B), H is max(A, B) + 1.

shape(0, nil).
shape(N, t(L, x, R)) :- N > 0, M is N - 1, between(0, M, A), B is M - A, shape(A, L), shape(B, R).

?- foldl(add, [4,2,6,1,3], nil, _T), phrase(in_order(_T), L), height(_T, H).
?- aggregate_all(count, shape(7, _), Catalan).
?- findall(T, shape(2, T), Trees).
