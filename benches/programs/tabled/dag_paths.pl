% Tables every path of an acyclic graph as a list, with left recursion.
:- table path/3.

answer(N) :- checksum(23, N).

checksum(Last, N) :- aggregate_all(sum(H), (path(Last, _, Path), foldl(mix, Path, 0, H)), N).

path(_, 1, [1]).
path(Last, To, [To|Path]) :- path(Last, From, Path), edge(Last, From, To).

edge(Last, From, To) :-
    member(Step, [1, 2, 7]),
    To is From + Step,
    To =< Last.

mix(X, H0, H) :- H is (H0 * 31 + X) mod 1000003.
