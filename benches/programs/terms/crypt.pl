% Generate and test: six different digits with ABCD * EF written in odd digits only.
answer(N) :-
    findall(H, (puzzle(Digits), hash(Digits, 0, H)), Hashes),
    sum_list(Hashes, N).

:- include('../common/hash.pl').

puzzle(Digits) :-
    pick([A, B, C, D, E, F], [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]),
    A > 0,
    E > 0,
    times([D, C, B, A], F, 0, Units),
    times([D, C, B, A], E, 0, Tens),
    add(Units, [0|Tens], 0, Sum),
    all_odd(Sum),
    append([A, B, C, D, E, F], Sum, Digits).

pick([], _).
pick([X|Xs], Pool) :- select(X, Pool, Rest), pick(Xs, Rest).

% Numbers are lists of digits, with the units first.
times([], _, Carry, Digits) :- digits_of(Carry, Digits).
times([X|Xs], K, Carry, [Y|Ys]) :-
    Product is X * K + Carry,
    Y is Product mod 10,
    Next is Product // 10,
    times(Xs, K, Next, Ys).

digits_of(0, []) :- !.
digits_of(N, [D|Ds]) :- D is N mod 10, M is N // 10, digits_of(M, Ds).

add([], Ys, Carry, Zs) :- !, times(Ys, 1, Carry, Zs).
add(Xs, [], Carry, Zs) :- !, times(Xs, 1, Carry, Zs).
add([X|Xs], [Y|Ys], Carry, [Z|Zs]) :-
    Sum is X + Y + Carry,
    Z is Sum mod 10,
    Next is Sum // 10,
    add(Xs, Ys, Next, Zs).

all_odd([]).
all_odd([D|Ds]) :- D mod 2 =:= 1, all_odd(Ds).
