% zip.pl with a fault: the first list may be longer.
% expect: unsafe

zip(_, [], []).
zip([X|Xs], [Y|Ys], [X-Y|Pairs]) :- zip(Xs, Ys, Pairs).

unzip([], [], []).
unzip([X-Y|Pairs], [X|Xs], [Y|Ys]) :- unzip(Pairs, Xs, Ys).

false :- zip(Xs, _, Pairs), unzip(Pairs, _, Ys), length(Xs, N), length(Ys, M), N =\= M.
