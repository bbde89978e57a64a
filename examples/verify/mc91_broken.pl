% McCarthy's 91 function, with a claim that reaches one argument too far.
% expect: unsafe

mc91(N, R) :- N > 100, R = N - 10.
mc91(N, R) :- N =< 100, mc91(N + 11, Inner), mc91(Inner, R).

false :- N =< 102, mc91(N, R), R =\= 91.
