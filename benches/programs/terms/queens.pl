% Finds every way to place ten queens, choosing rows with select/3.
answer(N) :- checksum(8, N).

:- include('../common/collected_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/range.pl').

round(I, S) :-
    First is 10 * I,
    Last is First + 9,
    range(First, Last, Rows),
    findall(H, (place(Rows, [], Queens), hash(Queens, 0, H)), Hashes),
    sum_list(Hashes, S).

place([], Queens, Queens).
place(Rows, Placed, Queens) :-
    select(Row, Rows, Rest),
    \+ attacks(Row, 1, Placed),
    place(Rest, [Row|Placed], Queens).

attacks(Row, Distance, [Other|_]) :- abs(Row - Other) =:= Distance.
attacks(Row, Distance, [_|Others]) :-
    Further is Distance + 1,
    attacks(Row, Further, Others).
