% A condition that leaves an unknown only one value still leaves the rest to the other branch.
kind(N, K) :- ( N =:= 0 -> K = zero ; N > 3, N < 5 -> K = four ; K = other ).
not_three(N) :- \+ N =:= 3.
outer(N, K) :- M = N, kind(M, K).
% A value that a condition computes is no such case.
size([], 0).
size([_|T], N) :- size(T, M), N is M + 1.
sized(L, N) :- ( size(L, N), N > 0 -> true ; N = none ).
?- kind(N, K).
?- outer(N, zero).
?- outer(N, other), N >= 3, N =< 4.
?- not_three(N).
?- \+ ( X =:= 1 -> true ; X =:= 2 ).
?- sized([a, b], N).
?- ( X is 2 -> Y = a ; Y = b ).
?- ( X #= 2 -> Y = a ; Y = b ).
% A plain comparison has two sides on a finite domain too, negated or not.
?- X in 0..5, ( \+ X > 2 -> Y = a ; Y = b ).
?- X in 0..5, ( \+ X =:= 2 -> Y = a ; Y = b ), label([X]).
