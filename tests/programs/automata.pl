step(q0, a, q0).  step(q0, b, q0).  step(q0, a, q1).  step(q1, b, q2).
silent(q2, q3).  silent(q3, q2).
final(q3).

:- table accepts/2.
accepts(Q, []) :- final(Q).
accepts(Q, [C|Cs]) :- step(Q, C, R), accepts(R, Cs).
accepts(Q, Word) :- silent(Q, R), accepts(R, Word).

:- table even/1, odd/1.
even(0).
even(N) :- odd(M), M < 9, N is M + 1.
odd(N) :- even(M), M < 9, N is M + 1.

?- length(Word, 3), accepts(q0, Word).
?- accepts(q0, [b,a]).
?- setof(N, odd(N), Odd).
