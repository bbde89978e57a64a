fact(0, 1).
fact(N, F) :- N > 0, M is N - 1, fact(M, G), F is N * G.
gcd(A, 0, A) :- !.
gcd(A, B, G) :- R is A mod B, gcd(B, R, G).
prime(N) :- N > 1, Limit is floor(sqrt(N)), \+ (between(2, Limit, D), N mod D =:= 0).
collatz(1, 0) :- !.
collatz(N, Steps) :- ( N mod 2 =:= 0 -> M is N // 2 ; M is 3 * N + 1 ), collatz(M, Rest), Steps is Rest + 1.
ack(0, N, A) :- !, A is N + 1.
ack(M, 0, A) :- !, P is M - 1, ack(P, 1, A).
ack(M, N, A) :- P is M - 1, Q is N - 1, ack(M, Q, B), ack(P, B, A).

?- fact(30, F).
?- gcd(1071, 462, G).
?- findall(P, (between(1, 40, P), prime(P)), Primes).
?- collatz(27, Steps).
?- ack(2, 3, A).
?- A is -7 // 2, B is -7 div 2, C is -7 mod 2, D is -7 rem 2, E is 7 mod -2, F is 2 ** 100, G is 7 / 2.
?- A is round(-2.5), B is truncate(-2.7), C is 5 /\ 3 \/ 8, D is 1 << 70 >> 68, E is sign(-3), F is max(1, 2), G is sqrt(2).
?- succ(X, 4), plus(2, Y, 5).
