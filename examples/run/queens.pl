% N queens, by search and by constraints.
:- use_module(library(clpfd)).

queens(N, Queens) :- numlist(1, N, Columns), place(Columns, [], Queens).

place([], Queens, Queens).
place(Free, Placed, Queens) :- select(Q, Free, Rest), safe(Placed, Q, 1), place(Rest, [Q|Placed], Queens).

safe([], _, _).
safe([P|Ps], Q, Distance) :- abs(P - Q) =\= Distance, Next is Distance + 1, safe(Ps, Q, Next).

board(N, Queens) :- length(Queens, N), Queens ins 1..N, peaceful(Queens), labeling([ff], Queens).

peaceful([]).
peaceful([Q|Qs]) :- apart(Qs, Q, 1), peaceful(Qs).

apart([], _, _).
apart([P|Ps], Q, Distance) :- P #\= Q, abs(P - Q) #\= Distance, Next is Distance + 1, apart(Ps, Q, Next).

?- queens(6, Queens).
?- aggregate_all(count, queens(8, _), Count).
?- aggregate_all(count, board(8, _), Count).
?- once(board(20, _Queens)).
