% Maps, as AA trees (Andersson, 1993): `t`, or `t(Key, Value, Level, Left, Right)`.

empty_assoc(t).

get_assoc(Key, t(Here, Found, _, Left, Right), Value) :-
    (   Key == Here -> Value = Found
    ;   Key @< Here -> get_assoc(Key, Left, Value)
    ;   get_assoc(Key, Right, Value)
    ).

put_assoc(Key, t, Value, t(Key, Value, 1, t, t)).
put_assoc(Key, t(Here, Old, Level, Left, Right), Value, Tree) :-
    (   Key == Here -> Tree = t(Key, Value, Level, Left, Right)
    ;   Key @< Here -> put_assoc(Key, Left, Value, New), '$skew'(New, Here, Old, Level, Right, Tree)
    ;   put_assoc(Key, Right, Value, New), '$lift'(New, Here, Old, Level, Left, Tree)
    ).

% These two are given the child that has changed, and then the other parts of its parent.
'$skew'(Left, K2, V2, Level, C, Tree) :-
    Left = t(K1, V1, Own, A, B),
    (   Own == Level -> '$lift'(t(K2, V2, Level, B, C), K1, V1, Level, A, Tree)
    ;   Tree = t(K2, V2, Level, Left, C)
    ).

'$lift'(Right, K1, V1, Level, A, Tree) :-
    Right = t(K2, V2, Own, B, C),
    (   Own \== Level -> Tree = t(K1, V1, Level, A, Right)
    ;   C = t(_, _, Level, _, _) -> Higher is Level + 1, Tree = t(K2, V2, Higher, t(K1, V1, Level, A, B), C)
    ;   Tree = t(K1, V1, Level, A, Right)
    ).

list_to_assoc(Pairs, Tree) :- '$put_all'(Pairs, t, Tree).
ord_list_to_assoc(Pairs, Tree) :- list_to_assoc(Pairs, Tree).

'$put_all'([], Tree, Tree).
'$put_all'([Key-Value|Pairs], Before, Tree) :- put_assoc(Key, Before, Value, After), '$put_all'(Pairs, After, Tree).

assoc_to_list(Tree, Pairs) :- '$entries'(Tree, Pairs, []).
assoc_to_keys(Tree, Keys) :- assoc_to_list(Tree, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Tree, Values) :- assoc_to_list(Tree, Pairs), pairs_values(Pairs, Values).
gen_assoc(Key, Tree, Value) :- assoc_to_list(Tree, Pairs), member(Key-Value, Pairs).

min_assoc(t(Here, Found, _, Left, _), Key, Value) :-
    (   Left == t -> Key = Here, Value = Found ; min_assoc(Left, Key, Value) ).

max_assoc(t(Here, Found, _, _, Right), Key, Value) :-
    (   Right == t -> Key = Here, Value = Found ; max_assoc(Right, Key, Value) ).

'$entries'(t, Pairs, Pairs).
'$entries'(t(Key, Value, _, Left, Right), Pairs, Rest) :-
    '$entries'(Left, Pairs, [Key-Value|Later]),
    '$entries'(Right, Later, Rest).
