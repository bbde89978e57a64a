% Long lists: building, summing and reversing one takes linear time, and subtract/3 quadratic time.
walk(Length, N) :-
    build(Length, List),
    total(List, 0, Sum),
    turn(List, [], [First|_]),
    N is Sum + First.

build(0, []) :- !.
build(N, [N|Rest]) :- M is N - 1, build(M, Rest).

total([], Sum, Sum).
total([X|Xs], Sum0, Sum) :- Sum1 is Sum0 + X, total(Xs, Sum1, Sum).

turn([], Reversed, Reversed).
turn([X|Xs], Seen, Reversed) :- turn(Xs, [X|Seen], Reversed).

odds(Top, Count) :-
    numlist(1, Top, All),
    findall(X, (member(X, All), X mod 2 =:= 0), Evens),
    subtract(All, Evens, Odds),
    length(Odds, Count).
