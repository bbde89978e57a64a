% Sums round/2 in a loop that never backtracks, and so leaves garbage.
checksum(Rounds, N) :- rounds(Rounds, 0, N).

rounds(0, N, N) :- !.
rounds(I, N0, N) :-
    round(I, S),
    N1 is N0 + S,
    J is I - 1,
    rounds(J, N1, N).
