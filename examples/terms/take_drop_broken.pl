% take_drop.pl with a fault: dropping may stop one short.
% expect: unsafe

take(0, _, []).
take(N, [X|Xs], [X|Ys]) :- N > 0, M is N - 1, take(M, Xs, Ys).

drop(N, Xs, Xs) :- N >= 0, N =< 1.
drop(N, [_|Xs], Ys) :- N > 0, M is N - 1, drop(M, Xs, Ys).

false :-
    take(N, Xs, Front), drop(N, Xs, Back),
    length(Xs, All), length(Front, F), length(Back, B),
    All =\= F + B.
