% expect: safe
% The mode says that callers leave the result unbound.
:- mode(size(+, -)).
size(N, small) :- N < 10, !.
size(_, big).

false :- size(N, S), N < 10, S == big.
