% Past 5, no Fibonacci number is smaller than its position.
% The running example of Kafle and Gallagher's paper on RAHIT.
% expect: safe

fib(N, F) :- N >= 0, N =< 1, F = 1.
fib(N, F) :- N > 1, fib(N - 1, F1), fib(N - 2, F2), F = F1 + F2.

false :- N > 5, fib(N, F), F < N.
