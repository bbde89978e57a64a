% tree_insert.pl with a fault: going right drops the left subtree.
% expect: unsafe

insert(Key, leaf, node(leaf, Key, leaf)).
insert(Key, node(Left, Root, Right), node(New, Root, Right)) :- Key =< Root, insert(Key, Left, New).
insert(Key, node(_, Root, Right), node(leaf, Root, New)) :- Key > Root, insert(Key, Right, New).

nodes(leaf, 0).
nodes(node(Left, _, Right), N) :- nodes(Left, L), nodes(Right, R), N = L + R + 1.

false :- insert(_, Before, After), nodes(Before, N), nodes(After, M), M =\= N + 1.
