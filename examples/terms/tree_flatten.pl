% Flattening a tree gives one element for each node.
% expect: safe

in_order(leaf, []).
in_order(node(Left, Key, Right), Keys) :-
    in_order(Left, Before),
    in_order(Right, After),
    append(Before, [Key|After], Keys).

nodes(leaf, 0).
nodes(node(Left, _, Right), N) :- nodes(Left, L), nodes(Right, R), N = L + R + 1.

false :- in_order(Tree, Keys), nodes(Tree, N), length(Keys, M), N =\= M.
