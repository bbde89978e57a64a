% Left recursion over cyclic data, and the cheapest way from one town to each other.

road(aach, bern, 4).  road(bern, chur, 3).  road(chur, aach, 2).
road(aach, chur, 9).  road(chur, dorf, 1).  road(egg, aach, 5).

:- table reaches/2.
reaches(From, To) :- reaches(From, Via), road(Via, To, _).
reaches(From, To) :- road(From, To, _).

:- table cost(_, _, min).
cost(From, To, Cost) :- road(From, To, Cost).
cost(From, To, Cost) :- cost(From, Via, Before), road(Via, To, Last), Cost is Before + Last.

:- table route(_, _, lattice(shorter/3)).
route(From, To, [From, To]) :- road(From, To, _).
route(From, To, Route) :- route(From, Via, Start), road(Via, To, _), append(Start, [To], Route).

shorter(Old, New, Best) :- length(Old, M), length(New, N), ( M =< N -> Best = Old ; Best = New ).

?- setof(To, reaches(aach, To), Towns).
?- reaches(dorf, _).
?- cost(egg, To, Cost).
?- route(egg, dorf, Route).
