% Tables a shortest path to each vertex as a list, with a `lattice` mode.
:- table path(_, _, lattice(shorter/3)).

answer(N) :- aggregate_all(sum(Length), (between(1, 100, From), path(From, _, Path), length(Path, Length)), N).

path(From, From, [From]).
path(From, To, [To|Path]) :- path(From, Via, Path), edge(Via, To).

edge(From, To) :- member(Factor, [2, 3, 5]), To is (From * Factor + 1) mod 1009.

shorter(Old, New, Best) :- length(Old, M), length(New, N), ( M =< N -> Best = Old ; Best = New ).
