% A left-recursive grammar, which makes subtraction group to the left, and an evaluator.

:- table sum//1, product//1.
sum(add(A, B)) --> sum(A), [+], product(B).
sum(sub(A, B)) --> sum(A), [-], product(B).
sum(Tree) --> product(Tree).

product(mul(A, B)) --> product(A), [*], factor(B).
product(Tree) --> factor(Tree).

factor(num(N)) --> [N], { number(N) }.
factor(Tree) --> ['('], sum(Tree), [')'].

value(num(N), N).
value(add(A, B), V) :- value(A, X), value(B, Y), V is X + Y.
value(sub(A, B), V) :- value(A, X), value(B, Y), V is X - Y.
value(mul(A, B), V) :- value(A, X), value(B, Y), V is X * Y.

?- phrase(sum(Tree), [9, -, 2, -, 3]), value(Tree, Value).
?- phrase(sum(_Tree), [2, *, '(', 3, +, 4, ')', -, 5]), value(_Tree, Value).
?- phrase(sum(_), [1, +]).
