sign(X, S) :- ( X > 0 -> S = plus ; X < 0 -> S = minus ; S = zero ).
above(0).
above(Y) :- above(X), Y is X + 1.
above(X) :- X >= 0.
len([], 0).
len([_|T], N + 1) :- len(T, N).
down(0).
down(N) :- M is N - 1, down(M), N =< 10.
grow(X) :- grow(s(X)).
grow(s(s(z))).
w(a, b, 1).  w(b, a, 2).  w(b, c, 5).
far(X, Y, D) :- w(X, Y, D).
far(X, Z, D) :- far(X, Y, A), w(Y, Z, B), D is A + B.
tick(0, 500).
tick(N + 1, Left) :- N < 2, tock(N, Left).
tock(N, Left - 2) :- tick(N, Left).
step(m(Coins, Price), m(0, Now)) :- Now = Price - Coins.
owes(m(Coins, Price)) :- Coins < Price.
first(2).
second(X * X) :- first(X).
third(X * X) :- second(X).
?- sign(X, S).
?- above(X).
?- len(L, 2).
?- down(12) ; down(X), X > 9.
?- grow(z), \+ grow(a).
?- far(a, c, D), D < 13.
?- tick(2, Left).
?- step(m(2, 5), Next).
?- third(X).
?- X > 0, X < 1.
?- Y is 2 * _.
?- X #> 3, X #< 9, X #\= 5.
?- length(L, N), N < 2.
?- between(1, inf, X), X < 3.
?- dif(X, a), Y = f(X, Z, Z, _).
