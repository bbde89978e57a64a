colour(red).  colour(green).  colour(blue).
map([A,B,C,D]) :- dif(A, B), dif(A, C), dif(B, C), dif(B, D), dif(C, D), maplist(colour, [A,B,C,D]).

?- map(Colours).
?- dif(f(X, Y), f(1, 2)), member(X-Y, [1-2, 1-3]).
?- dif(_X, _Y), _X = _Y.
