% A long loop whose # constraints are all on known numbers. It should take linear time.
:- use_module(library(clpfd)).

divisors(N, D, []) :- D #> N, !.
divisors(N, D, [D|Ds]) :- N mod D #= 0, E #= D + 1, divisors(N, E, Ds), !.
divisors(N, D, Ds) :- E #= D + 1, divisors(N, E, Ds).
