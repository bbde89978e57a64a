% No member of a list is above its largest.
% expect: safe

largest([X], X).
largest([X|Xs], Max) :- largest(Xs, Rest), ( X > Rest -> Max = X ; Max = Rest ).

false :- largest(Xs, Max), member(X, Xs), X > Max.
