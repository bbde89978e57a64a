% The towers of Hanoi with 15 discs, as a difference list of moves between numbered pegs.
answer(N) :- checksum(60, N).

:- include('../common/collected_rounds.pl').

round(I, S) :-
    A is 3 * I,
    B is A + 1,
    C is A + 2,
    hanoi(15, A, B, C, Moves, []),
    score(Moves, 0, S).

hanoi(0, _, _, _, Moves, Moves) :- !.
hanoi(N, From, To, Via, Moves, Tail) :-
    M is N - 1,
    hanoi(M, From, Via, To, Moves, [move(From, To)|Later]),
    hanoi(M, Via, To, From, Later, Tail).

score([], S, S).
score([move(From, To)|Moves], S0, S) :-
    S1 is (S0 * 31 + From * 3 + To) mod 1000003,
    score(Moves, S1, S).
