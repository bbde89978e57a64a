% Adding Peano numerals agrees with adding numbers.
% expect: safe

add(zero, Y, Y).
add(s(X), Y, s(Z)) :- add(X, Y, Z).

value(zero, 0).
value(s(X), N) :- value(X, M), N = M + 1.

false :- add(X, Y, Z), value(X, A), value(Y, B), value(Z, C), C =\= A + B.
