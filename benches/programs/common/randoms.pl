% A list of pseudo-random integers.
randoms(0, _, []) :- !.
randoms(Count, Seed, [X|Xs]) :-
    X is (Seed * 7919 + 104729) mod 999983,
    Left is Count - 1,
    randoms(Left, X, Xs).
