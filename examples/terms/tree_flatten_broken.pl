% tree_flatten.pl with a fault: the left subtree is visited twice.
% expect: unsafe

in_order(leaf, []).
in_order(node(Left, Key, _), Keys) :-
    in_order(Left, Before),
    in_order(Left, After),
    append(Before, [Key|After], Keys).

nodes(leaf, 0).
nodes(node(Left, _, Right), N) :- nodes(Left, L), nodes(Right, R), N = L + R + 1.

false :- in_order(Tree, Keys), nodes(Tree, N), length(Keys, M), N =\= M.
