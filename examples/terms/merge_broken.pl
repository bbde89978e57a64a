% merge.pl with a fault: two equal elements become one.
% expect: unsafe

merge([], Ys, Ys).
merge([X|Xs], [], [X|Xs]).
merge([X|Xs], [Y|Ys], [X|Zs]) :- X < Y, merge(Xs, [Y|Ys], Zs).
merge([X|Xs], [X|Ys], [X|Zs]) :- merge(Xs, Ys, Zs).
merge([X|Xs], [Y|Ys], [Y|Zs]) :- X > Y, merge([X|Xs], Ys, Zs).

false :- merge(Xs, Ys, Zs), length(Xs, A), length(Ys, B), length(Zs, C), C =\= A + B.
