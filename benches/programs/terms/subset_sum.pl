% Generate and test: counts the subsets of 20 numbers that have a given sum.
answer(N) :- range(1, 20, Numbers), findall(Part, (part(Numbers, Part), sum_list(Part, 60)), Parts), length(Parts, N).

:- include('../common/range.pl').

part([], []).
part([X|Xs], [X|Ys]) :- part(Xs, Ys).
part([_|Xs], Ys) :- part(Xs, Ys).
