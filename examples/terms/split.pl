% Dealing a list into two gives halves that differ by at most one.
% expect: safe

deal([], [], []).
deal([X|Xs], [X|Left], Right) :- deal(Xs, Right, Left).

false :- deal(_, Left, Right), length(Left, L), length(Right, R), (L < R ; L > R + 1).
false :- deal(Xs, Left, Right), length(Xs, N), length(Left, L), length(Right, R), N =\= L + R.
