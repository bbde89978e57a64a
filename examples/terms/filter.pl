% Keeping the positive elements never lowers the sum, nor lengthens the list.
% expect: safe

positives([], []).
positives([X|Xs], Kept) :-
    positives(Xs, Rest),
    ( X > 0 -> Kept = [X|Rest] ; Kept = Rest ).

false :- positives(Xs, Kept), sum_list(Xs, All), sum_list(Kept, Some), Some < All.
false :- positives(Xs, Kept), length(Xs, N), length(Kept, M), M > N.
