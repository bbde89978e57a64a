% The length of a concatenation is the sum of the lengths.
% expect: safe

join([], Ys, Ys).
join([X|Xs], Ys, [X|Zs]) :- join(Xs, Ys, Zs).

false :-
    join(Xs, Ys, Zs),
    length(Xs, A), length(Ys, B), length(Zs, C),
    C =\= A + B.
