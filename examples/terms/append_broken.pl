% append.pl with a fault: joining with the empty list keeps only the first element.
% expect: unsafe

join([], Ys, Ys).
join([X|_], [], [X]).
join([X|Xs], Ys, [X|Zs]) :- join(Xs, Ys, Zs).

false :-
    join(Xs, Ys, Zs),
    length(Xs, A), length(Ys, B), length(Zs, C),
    C =\= A + B.
