% A limit counts answers, however often each is derived.
twice(1).
twice(X) :- X = 1.
twice(2).

?- limit(2, twice(X)).

% Another order of goals would compare `f(a)` with a number here. The written order never does.
link(0, 1).
link(1, 0).
linked(X, Y) :- link(X, Y).
linked(X, Y) :- link(X, Z), linked(Z, Y).
busy(0).
busy(N) :- N > 0, M is N - 1, busy(M).

?- catch(( linked(0, f(a)) ; busy(100000) ), Ball, true).
