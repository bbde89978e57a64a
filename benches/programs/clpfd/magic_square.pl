% Every magic square of order four that has 1 in a corner and a smaller number to its right than below it.
:- use_module(library(clpfd)).

answer(N) :-
    findall(H, (magic(Cells), foldl(mix, Cells, 0, H)), Hashes),
    sum_list(Hashes, N).

magic(Cells) :-
    Rows = [[A, B, _, D], [E, F, G, _], [_, J, K, _], [M, _, _, P]],
    append(Rows, Cells),
    Cells ins 1..16,
    all_different(Cells),
    transpose(Rows, Columns),
    maplist(line, Rows),
    maplist(line, Columns),
    line([A, F, K, P]),
    line([D, G, J, M]),
    A #= 1,
    B #< E,
    labeling([ff], Cells).

line(Cells) :- sum(Cells, #=, 34).

mix(X, H0, H) :- H is (H0 * 31 + X) mod 1000003.
