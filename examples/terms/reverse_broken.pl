% reverse.pl with a fault: the accumulator starts afresh at each element.
% expect: unsafe

backwards(Xs, Ys) :- backwards(Xs, [], Ys).

backwards([], Done, Done).
backwards([X|Xs], _, Ys) :- backwards(Xs, [X], Ys).

false :- backwards(Xs, Ys), length(Xs, N), length(Ys, M), N =\= M.
false :- backwards(Xs, Ys), sum_list(Xs, S), sum_list(Ys, T), S =\= T.
