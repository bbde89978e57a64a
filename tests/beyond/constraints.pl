:- use_module(library(clpq)).
load(L) :- {L >= 2, L =< 5}.
drive(D) :- {D >= 6, D < 8}.
trip(T) :- load(L), drive(D), {T = L + D, D >= L}.
shift(T) :- {T >= 0, T =< 1}.
shift(T) :- shift(S), {T = S + 4, T =< 9}.
:- table steps/2.
steps(1, 3).
steps(N, H) :- {N >= 2, N =< 9, M = N - 1, H = G + 2}, steps(M, G).
wide(X) :- {X > 5}.
wide(X) :- {X > 3}.
?- trip(T).
?- trip(13).
?- shift(T).
?- steps(N, 11).
?- steps(_, 12).
?- wide(X).
?- {X + Y = 3, X - Y = 2}.
?- X * Y =:= 6.
?- X * Y =:= 6, X = 4.
?- {X >= 2, X < 7}, sup(X, High), inf(X, Low).
