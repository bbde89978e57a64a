% Mirroring a tree keeps the sum of its keys.
% expect: safe

mirror(leaf, leaf).
mirror(node(Left, Key, Right), node(NewLeft, Key, NewRight)) :-
    mirror(Left, NewRight),
    mirror(Right, NewLeft).

total(leaf, 0).
total(node(Left, Key, Right), Sum) :- total(Left, L), total(Right, R), Sum = L + Key + R.

false :- mirror(Tree, Image), total(Tree, S), total(Image, T), S =\= T.
