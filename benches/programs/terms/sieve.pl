% Sifts the primes out of a list, a little longer in each round.
answer(N) :- checksum(35, N).

checksum(Rounds, N) :-
    findall(S, (between(1, Rounds, I), round(I, S)), Sums),
    sum_list(Sums, N).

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

range(Low, High, []) :- Low > High, !.
range(Low, High, [Low|Rest]) :-
    Next is Low + 1,
    range(Next, High, Rest).

hash([], H, H).
hash([X|Xs], H0, H) :-
    H1 is (H0 * 31 + X) mod 1000003,
    hash(Xs, H1, H).
