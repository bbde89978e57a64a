:- input(road/2, 'data/nowhere.csv').
