% Sums round/2 by backtracking over the rounds.
checksum(Rounds, N) :-
    findall(S, (between(1, Rounds, I), round(I, S)), Sums),
    sum_list(Sums, N).
