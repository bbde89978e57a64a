% McCarthy's 91 function returns 91 for every argument up to 101.
% expect: safe

mc91(N, R) :- N > 100, R = N - 10.
mc91(N, R) :- N =< 100, mc91(N + 11, Inner), mc91(Inner, R).

false :- N =< 101, mc91(N, R), R =\= 91.
