% No number is both even and odd. Inequalities cannot show this; congruences can.
% expect: safe

even(0).
even(N + 2) :- even(N).

odd(1).
odd(N + 2) :- odd(N).

false :- even(N), odd(N).
