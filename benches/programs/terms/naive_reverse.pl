% Reverses lists of 100 numbers in quadratic time.
answer(N) :- checksum(5500, N).

:- include('../common/forward_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/range.pl').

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
