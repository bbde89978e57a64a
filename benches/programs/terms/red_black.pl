% Inserts 5,000 keys into a red-black tree, and looks each of them up.
answer(N) :- checksum(35, N).

:- include('../common/forward_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/randoms.pl').

round(I, S) :-
    randoms(5000, I, Keys),
    insert_all(Keys, 0, nil, Tree),
    lookup_all(Keys, Tree, Values),
    hash(Values, I, S).

insert_all([], _, Tree, Tree).
insert_all([Key|Keys], Place, Tree0, Tree) :-
    Value is Key + Place,
    insert(Tree0, Key, Value, t(_, Left, K, V, Right)),
    Next is Place + 1,
    insert_all(Keys, Next, t(black, Left, K, V, Right), Tree).

insert(nil, Key, Value, t(red, nil, Key, Value, nil)).
insert(t(Colour, Left, K, V, Right), Key, Value, Tree) :-
    compare(Order, Key, K),
    (   Order = (<)
    ->  insert(Left, Key, Value, New),
        balance(Colour, New, K, V, Right, Tree)
    ;   Order = (>)
    ->  insert(Right, Key, Value, New),
        balance(Colour, Left, K, V, New, Tree)
    ;   Tree = t(Colour, Left, Key, Value, Right)
    ).

balance(black, Left, K, V, Right, Tree) :- rotate(Left, K, V, Right, Rotated), !, Tree = Rotated.
balance(Colour, Left, K, V, Right, t(Colour, Left, K, V, Right)).

rotate(t(red, t(red, A, X, U, B), Y, V, C), Z, W, D, t(red, t(black, A, X, U, B), Y, V, t(black, C, Z, W, D))).
rotate(t(red, A, X, U, t(red, B, Y, V, C)), Z, W, D, t(red, t(black, A, X, U, B), Y, V, t(black, C, Z, W, D))).
rotate(A, X, U, t(red, t(red, B, Y, V, C), Z, W, D), t(red, t(black, A, X, U, B), Y, V, t(black, C, Z, W, D))).
rotate(A, X, U, t(red, B, Y, V, t(red, C, Z, W, D)), t(red, t(black, A, X, U, B), Y, V, t(black, C, Z, W, D))).

lookup_all([], _, []).
lookup_all([Key|Keys], Tree, [Value|Values]) :-
    lookup(Tree, Key, Value),
    lookup_all(Keys, Tree, Values).

lookup(t(_, Left, K, V, Right), Key, Value) :-
    (   Key < K
    ->  lookup(Left, Key, Value)
    ;   Key > K
    ->  lookup(Right, Key, Value)
    ;   Value = V
    ).
