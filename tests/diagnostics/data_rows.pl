:- input(road/2, 'data/ragged.csv').
false :- road(a, a).
