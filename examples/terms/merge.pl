% Merging loses no element.
% expect: safe

merge([], Ys, Ys).
merge([X|Xs], [], [X|Xs]).
merge([X|Xs], [Y|Ys], [X|Zs]) :- X =< Y, merge(Xs, [Y|Ys], Zs).
merge([X|Xs], [Y|Ys], [Y|Zs]) :- X > Y, merge([X|Xs], Ys, Zs).

false :- merge(Xs, Ys, Zs), length(Xs, A), length(Ys, B), length(Zs, C), C =\= A + B.
