:- table fib/2, distance/3, best(_, _, max), ways/3.
fib(0, 0).
fib(1, 1).
fib(N, F) :- N > 1, A is N - 1, B is N - 2, fib(A, X), fib(B, Y), F is X + Y.

distance([], L, D) :- length(L, D).
distance([X|Xs], [], D) :- length([X|Xs], D).
distance([X|Xs], [Y|Ys], D) :-
    distance(Xs, Ys, A), distance([X|Xs], Ys, B), distance(Xs, [Y|Ys], C),
    ( X == Y -> Cost = 0 ; Cost = 1 ),
    D is min(A + Cost, min(B, C) + 1).

best([], _, 0).
best([_|Items], Room, Value) :- best(Items, Room, Value).
best([W-V|Items], Room, Value) :- W =< Room, Left is Room - W, best(Items, Left, Rest), Value is Rest + V.

ways(0, _, 1) :- !.
ways(N, _, 0) :- N < 0, !.
ways(_, [], 0).
ways(N, [C|Cs], W) :- M is N - C, ways(M, [C|Cs], A), ways(N, Cs, B), W is A + B.

?- fib(200, F).
?- atom_chars(intention, _A), atom_chars(execution, _B), distance(_A, _B, D).
?- best([5-10, 4-40, 6-30, 3-50], 10, Value).
?- ways(200, [1,2,5,10,20,50,100,200], Ways).
