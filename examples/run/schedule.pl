% Building a house: the shortest schedule, and how late each task may then start.
:- use_module(library(clpq)).

plan([Walls, Roof, Wiring, Paint], End) :-
    { Walls >= 0, Roof >= Walls + 7, Wiring >= Walls + 7,
      Paint >= Roof + 3, Paint >= Wiring + 5, End >= Paint + 2 }.

shortest(End) :- plan(_, End), minimize(End).

slack(Earliest, Latest) :- shortest(End), plan([_, Roof, _, _], End), inf(Roof, Earliest), sup(Roof, Latest).

?- shortest(End).
?- slack(Earliest, Latest).
