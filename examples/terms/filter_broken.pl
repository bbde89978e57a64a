% filter.pl with a fault: ones are thrown away.
% expect: unsafe

positives([], []).
positives([X|Xs], Kept) :-
    positives(Xs, Rest),
    ( X > 1 -> Kept = [X|Rest] ; Kept = Rest ).

false :- positives(Xs, Kept), sum_list(Xs, All), sum_list(Kept, Some), Some < All.
false :- positives(Xs, Kept), length(Xs, N), length(Kept, M), M > N.
