% expect: unsafe
% The cut protects the second clause only while the result is unbound.
size(N, small) :- N < 10, !.
size(_, big).

false :- size(5, S), S == big.
