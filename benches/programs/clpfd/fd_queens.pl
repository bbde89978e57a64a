% Every way to place eleven queens, by pairwise disequalities and first-fail labelling.
:- use_module(library(clpfd)).

answer(N) :-
    findall(H, (queens(11, Queens), foldl(mix, Queens, 0, H)), Hashes),
    sum_list(Hashes, N).

queens(Size, Queens) :-
    length(Queens, Size),
    Queens ins 1..Size,
    safe(Queens),
    labeling([ff], Queens).

safe([]).
safe([Q|Qs]) :- apart(Qs, Q, 1), safe(Qs).

apart([], _, _).
apart([Other|Qs], Q, Distance) :-
    Q #\= Other,
    abs(Q - Other) #\= Distance,
    Further is Distance + 1,
    apart(Qs, Q, Further).

mix(X, H0, H) :- H is (H0 * 31 + X) mod 1000003.
