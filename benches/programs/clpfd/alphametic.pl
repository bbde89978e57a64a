% Every solution of CROSS + ROADS + Round = DANGER, in which different letters are different digits.
:- use_module(library(clpfd)).

answer(N) :- checksum(110, N).

checksum(Rounds, N) :-
    findall(S, (between(1, Rounds, I), round(I, S)), Sums),
    sum_list(Sums, N).

round(I, Sum) :-
    findall(H, (puzzle(I, Letters), foldl(mix, Letters, 0, H)), Hashes),
    sum_list(Hashes, Sum).

puzzle(Extra, Letters) :-
    Letters = [C, R, O, S, A, D, N, G, E],
    Letters ins 0..9,
    all_different(Letters),
    C #\= 0, R #\= 0, D #\= 0,
    10000*C + 1000*R + 100*O + 10*S + S + 10000*R + 1000*O + 100*A + 10*D + S + Extra
        #= 100000*D + 10000*A + 1000*N + 100*G + 10*E + R,
    label(Letters).

mix(X, H0, H) :- H is (H0 * 31 + X) mod 1000003.
