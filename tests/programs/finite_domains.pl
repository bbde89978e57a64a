:- use_module(library(clpfd)).

fact(0, 1).
fact(N, F) :- N #> 0, M #= N - 1, F #= N * G, fact(M, G).

knapsack(Counts, Value) :-
    Counts = [A,B,C], Counts ins 0..5,
    scalar_product([4,3,2], Counts, #=<, 9), Value #= 15*A + 10*B + 7*C,
    once(labeling([max(Value)], Counts)).

?- fact(5, F).
?- once(fact(N, 120)).
?- knapsack(Counts, Value).
?- [A,B,C] ins 1..20, A*A + B*B #= C*C, A #< B, label([A,B,C]).
?- X * X #= 144, X #> 0.
?- X + Y #= 10, X - Y #= 4, [X,Y] ins 0..10, label([X,Y]).
?- X in 1..6, X mod 2 #= 0 #<==> B, X #> 4, label([X]).
?- element(I, [10,20,30], V), V #> 15, label([I]).
?- X in 1..3 \/ 7..8, X #\= 2, fd_dom(X, D), fd_size(X, S), X = 1.
?- length(L, 3), L ins 0..1, sum(L, #=, 2), label(L).
?- X in 1..9, Y in 1..9, X #< Y #\/ X #= 9, max(X, Y) #= 2, label([X,Y]).
?- tuples_in([[X,Y]], [[1,2],[2,3]]), X #> 1, label([X,Y]).
