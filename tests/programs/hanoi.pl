hanoi(0, _, _, _) :- !.
hanoi(N, From, To, Spare) :-
    M is N - 1, hanoi(M, From, Spare, To), format("~w -> ~w~n", [From, To]), hanoi(M, Spare, To, From).

times(0, _) :- !.
times(N, Goal) :- call(Goal), M is N - 1, times(M, Goal).

item(a).  item(b).
list_all :- item(X), write(X), nl, fail.
list_all :- writeln(done).

:- hanoi(3, a, c, b).
:- times(2, write(x)), times(2, write(x)), nl.
:- list_all.
