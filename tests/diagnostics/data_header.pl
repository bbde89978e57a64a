:- input(lives/2, 'data/titled.csv').
false :- lives(_, paris).
