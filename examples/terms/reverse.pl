% Reversing with an accumulator keeps the length and the sum.
% expect: safe

backwards(Xs, Ys) :- backwards(Xs, [], Ys).

backwards([], Done, Done).
backwards([X|Xs], Done, Ys) :- backwards(Xs, [X|Done], Ys).

false :- backwards(Xs, Ys), length(Xs, N), length(Ys, M), N =\= M.
false :- backwards(Xs, Ys), sum_list(Xs, S), sum_list(Ys, T), S =\= T.
