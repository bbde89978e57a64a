% tree_height.pl with a fault: going left repeats the root.
% expect: unsafe

insert(Key, leaf, node(leaf, Key, leaf)).
insert(Key, node(Left, Root, Right), node(node(New, Root, leaf), Root, Right)) :- Key =< Root, insert(Key, Left, New).
insert(Key, node(Left, Root, Right), node(Left, Root, New)) :- Key > Root, insert(Key, Right, New).

depth(leaf, 0).
depth(node(Left, _, Right), D) :- depth(Left, L), depth(Right, R), D is max(L, R) + 1.

false :- insert(_, Before, After), depth(Before, D), depth(After, E), (E < D ; E > D + 1).
