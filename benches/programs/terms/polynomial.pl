% Expands (K + x + y + z)^10 as a sorted list of terms, with coefficients modulo a prime.
answer(N) :- checksum(140, N).

:- include('../common/forward_rounds.pl').
:- include('../common/hash.pl').

round(K, S) :-
    power(10, [term([0, 0, 0], K), term([0, 0, 1], 1), term([0, 1, 0], 1), term([1, 0, 0], 1)], P),
    coefficients(P, Cs),
    hash(Cs, 0, S).

power(1, P, P) :- !.
power(N, P, Q) :-
    N mod 2 =:= 0,
    !,
    Half is N // 2,
    power(Half, P, R),
    product(R, R, Q).
power(N, P, Q) :-
    M is N - 1,
    power(M, P, R),
    product(P, R, Q).

product([], _, []).
product([T|Ts], P, Q) :-
    scale(P, T, First),
    product(Ts, P, Rest),
    add(First, Rest, Q).

scale([], _, []).
scale([term(E1, C1)|Ts], term(E2, C2), [term(E, C)|Us]) :-
    add_exponents(E1, E2, E),
    C is C1 * C2 mod 1000003,
    scale(Ts, term(E2, C2), Us).

add_exponents([], [], []).
add_exponents([X|Xs], [Y|Ys], [Z|Zs]) :- Z is X + Y, add_exponents(Xs, Ys, Zs).

add([], Q, Q) :- !.
add(P, [], P) :- !.
add([term(E1, C1)|P], [term(E2, C2)|Q], Sum) :-
    compare(Order, E1, E2),
    add(Order, term(E1, C1), P, term(E2, C2), Q, Sum).

add(<, T, P, U, Q, [T|Sum]) :- add(P, [U|Q], Sum).
add(>, T, P, U, Q, [U|Sum]) :- add([T|P], Q, Sum).
add(=, term(E, C1), P, term(E, C2), Q, [term(E, C)|Sum]) :-
    C is (C1 + C2) mod 1000003,
    add(P, Q, Sum).

coefficients([], []).
coefficients([term(_, C)|Ts], [C|Cs]) :- coefficients(Ts, Cs).
