% split.pl with a fault: the two hands do not take turns.
% expect: unsafe

deal([], [], []).
deal([X|Xs], [X|Left], Right) :- deal(Xs, Left, Right).

false :- deal(_, Left, Right), length(Left, L), length(Right, R), (L < R ; L > R + 1).
false :- deal(Xs, Left, Right), length(Xs, N), length(Left, L), length(Right, R), N =\= L + R.
