% Replaces each of 500 numbers by its rank, through a tree whose leaves and ranks start unbound.
answer(N) :- checksum(1000, N).

:- include('../common/collected_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/randoms.pl').

round(I, S) :-
    randoms(500, I, Items),
    enter_all(Items, Ranks, Tree),
    rank(Tree, 1, _),
    hash(Ranks, 0, S).

enter_all([], [], _).
enter_all([Item|Items], [Rank|Ranks], Tree) :-
    enter(Item, Rank, Tree),
    enter_all(Items, Ranks, Tree).

enter(Key, Value, node(Key, Value, _, _)) :- !.
enter(Key, Value, node(Other, _, Left, Right)) :-
    (   Key < Other
    ->  enter(Key, Value, Left)
    ;   enter(Key, Value, Right)
    ).

rank(leaf, N, N) :- !.
rank(node(_, Rank, Left, Right), N0, N) :-
    rank(Left, N0, Rank),
    N1 is Rank + 1,
    rank(Right, N1, N).
