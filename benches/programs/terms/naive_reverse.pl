% Reverses lists of 100 numbers in quadratic time.
answer(N) :- checksum(5500, N).

checksum(Rounds, N) :- rounds(Rounds, 0, N).

rounds(0, N, N) :- !.
rounds(I, N0, N) :-
    round(I, S),
    N1 is N0 + S,
    J is I - 1,
    rounds(J, N1, N).

round(I, S) :-
    First is 100 * I,
    Last is First + 99,
    range(First, Last, List),
    nrev(List, Reversed),
    hash(Reversed, 0, S).

nrev([], []).
nrev([X|Xs], Reversed) :-
    nrev(Xs, Rest),
    app(Rest, [X], Reversed).

app([], Ys, Ys).
app([X|Xs], Ys, [X|Zs]) :- app(Xs, Ys, Zs).

range(Low, High, []) :- Low > High, !.
range(Low, High, [Low|Rest]) :-
    Next is Low + 1,
    range(Next, High, Rest).

hash([], H, H).
hash([X|Xs], H0, H) :-
    H1 is (H0 * 31 + X) mod 1000003,
    hash(Xs, H1, H).
