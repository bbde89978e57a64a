% Breadth-first search, with a list of visited states, for the fewest pourings between two jugs.
answer(N) :- checksum(22, N).

:- include('../common/collected_rounds.pl').

round(I, S) :-
    Small is 100 + I,
    Large is 2 * Small + 1,
    Wanted is Small // 2,
    search([[jugs(0, 0)]], [jugs(0, 0)], sizes(Small, Large), Wanted, Path),
    length(Path, S).

search([Path|_], _, _, Wanted, Path) :- Path = [jugs(Wanted, _)|_], !.
search([[State|Before]|Queue], Seen, Sizes, Wanted, Path) :-
    findall(Next, move(_, Sizes, State, Next), States),
    extend(States, [State|Before], Seen, Seen1, Paths),
    append(Queue, Paths, Queue1),
    search(Queue1, Seen1, Sizes, Wanted, Path).

extend([], _, Seen, Seen, []).
extend([State|States], Path, Seen0, Seen, Paths) :-
    (   member(State, Seen0)
    ->  extend(States, Path, Seen0, Seen, Paths)
    ;   Paths = [[State|Path]|Rest],
        extend(States, Path, [State|Seen0], Seen, Rest)
    ).

move(fill_small, sizes(Small, _), jugs(_, B), jugs(Small, B)).
move(fill_large, sizes(_, Large), jugs(A, _), jugs(A, Large)).
move(empty_small, _, jugs(_, B), jugs(0, B)).
move(empty_large, _, jugs(A, _), jugs(A, 0)).
move(into_large, sizes(_, Large), jugs(A, B), jugs(C, D)) :-
    Amount is min(A, Large - B), C is A - Amount, D is B + Amount.
move(into_small, sizes(Small, _), jugs(A, B), jugs(C, D)) :-
    Amount is min(B, Small - A), C is A + Amount, D is B - Amount.
