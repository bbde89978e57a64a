% A zebra puzzle: five boats in a row, found by unifying partly known terms and backtracking.
answer(N) :- checksum(300, N).

:- include('../common/collected_rounds.pl').

round(I, S) :-
    findall(Berth, (harbour(I, Boats), member(boat(Berth, _, _, _, _, otter), Boats)), Berths),
    sum_list(Berths, S).

% boat(Berth, Hull, Skipper, Cargo, Port, Mascot)
harbour(First, Boats) :-
    berths(5, First, Boats),
    member(boat(_, black, ada, _, _, _), Boats),
    member(boat(_, _, bo, _, _, parrot), Boats),
    member(boat(_, teal, _, salt, _, _), Boats),
    member(boat(_, _, cy, wool, _, _), Boats),
    before(boat(_, grey, _, _, _, _), boat(_, teal, _, _, _, _), Boats),
    member(boat(_, _, _, _, oslo, cat), Boats),
    member(boat(_, rust, _, _, riga, _), Boats),
    Boats = [_, _, boat(_, _, _, coal, _, _), _, _],
    Boats = [boat(_, _, di, _, _, _)|_],
    beside(boat(_, _, _, _, cork, _), boat(_, _, _, _, _, goat), Boats),
    beside(boat(_, _, _, _, riga, _), boat(_, _, _, _, _, hen), Boats),
    member(boat(_, _, _, figs, bari, _), Boats),
    member(boat(_, _, ed, _, vigo, _), Boats),
    beside(boat(_, _, di, _, _, _), boat(_, navy, _, _, _, _), Boats),
    member(boat(_, _, _, rope, _, _), Boats).

berths(0, _, []) :- !.
berths(Count, Berth, [boat(Berth, _, _, _, _, _)|Boats]) :-
    Left is Count - 1,
    Next is Berth + 1,
    berths(Left, Next, Boats).

before(A, B, [A, B|_]).
before(A, B, [_|Boats]) :- before(A, B, Boats).

beside(A, B, Boats) :- before(A, B, Boats).
beside(A, B, Boats) :- before(B, A, Boats).
