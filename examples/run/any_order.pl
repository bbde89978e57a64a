% Programs that loop or raise an error in Prolog. Arithmetic works in any order and any direction.

fib(0, 0).
fib(1, 1).
fib(N, F) :- fib(A, X), fib(B, Y), A is N - 1, B is N - 2, N > 1, F is X + Y.

even(0).
even(N + 2) :- even(N).

busy(T) :- T >= 9, T =< 12.
free(T) :- T >= 8, T =< 17, \+ busy(T).

?- fib(30, F).
?- even(N), N < 7.
?- even(7).
?- free(T).
?- 212 is Celsius * 9 / 5 + 32.
