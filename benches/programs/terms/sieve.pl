% Sifts the primes out of a list, a little longer in each round.
answer(N) :- checksum(35, N).

:- include('../common/collected_rounds.pl').
:- include('../common/hash.pl').
:- include('../common/range.pl').

round(I, S) :-
    Top is 3500 + 50 * I,
    range(2, Top, Numbers),
    sieve(Numbers, Primes),
    hash(Primes, 0, S).

sieve([], []).
sieve([P|Numbers], [P|Primes]) :-
    strike(Numbers, P, Left),
    sieve(Left, Primes).

strike([], _, []).
strike([X|Xs], P, Left) :-
    (   X mod P =:= 0
    ->  Left = Rest
    ;   Left = [X|Rest]
    ),
    strike(Xs, P, Rest).
