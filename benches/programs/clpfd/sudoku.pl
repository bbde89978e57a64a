% Every solution of a sudoku with all_distinct/1. Each round renames the digits of the clues.
:- use_module(library(clpfd)).

answer(N) :- checksum(40, N).

checksum(Rounds, N) :-
    findall(S, (between(1, Rounds, I), round(I, S)), Sums),
    sum_list(Sums, N).

round(I, S) :-
    clues(Clues),
    maplist(maplist(cell(I)), Clues, Rows),
    append(Rows, Cells),
    findall(H, (sudoku(Rows), labeling([ff], Cells), foldl(mix, Cells, 0, H)), Hashes),
    sum_list(Hashes, S).

cell(_, 0, _) :- !.
cell(Shift, Clue, Digit) :- Digit is (Clue + Shift) mod 9 + 1.

sudoku(Rows) :-
    append(Rows, Cells),
    Cells ins 1..9,
    maplist(all_distinct, Rows),
    transpose(Rows, Columns),
    maplist(all_distinct, Columns),
    bands(Rows).

bands([]).
bands([A, B, C|Rows]) :- boxes(A, B, C), bands(Rows).

boxes([], [], []).
boxes([A, B, C|Top], [D, E, F|Middle], [G, H, I|Bottom]) :-
    all_distinct([A, B, C, D, E, F, G, H, I]),
    boxes(Top, Middle, Bottom).

clues([[0, 6, 0, 0, 0, 7, 0, 4, 0],
       [0, 0, 0, 1, 0, 2, 0, 3, 9],
       [0, 0, 0, 0, 0, 0, 5, 0, 0],
       [0, 4, 0, 0, 0, 0, 0, 0, 6],
       [0, 0, 9, 0, 0, 0, 8, 0, 0],
       [2, 0, 8, 0, 0, 0, 0, 5, 4],
       [0, 0, 3, 0, 0, 0, 0, 0, 0],
       [0, 0, 0, 9, 0, 0, 0, 0, 8],
       [0, 5, 0, 6, 0, 0, 0, 2, 0]]).

mix(X, H0, H) :- H is (H0 * 31 + X) mod 1000003.
