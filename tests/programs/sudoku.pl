:- use_module(library(clpfd)).

sudoku(Rows) :-
    append(Rows, Cells), Cells ins 1..9,
    maplist(all_distinct, Rows), transpose(Rows, Columns), maplist(all_distinct, Columns),
    bands(Rows), labeling([ff], Cells).

bands([]).
bands([A,B,C|Rest]) :- boxes(A, B, C), bands(Rest).
boxes([], [], []).
boxes([A,B,C|Xs], [D,E,F|Ys], [G,H,I|Zs]) :- all_distinct([A,B,C,D,E,F,G,H,I]), boxes(Xs, Ys, Zs).

grid([[8,_,_,_,_,_,_,_,_], [_,_,3,6,_,_,_,_,_], [_,7,_,_,9,_,2,_,_],
      [_,5,_,_,_,7,_,_,_], [_,_,_,_,4,5,7,_,_], [_,_,_,1,_,_,_,3,_],
      [_,_,1,_,_,_,_,6,8], [_,_,8,5,_,_,_,1,_], [_,9,_,_,_,_,4,_,_]]).

?- grid(_Rows), sudoku(_Rows), _Rows = [First|_].
