% maximum.pl with a fault: an element that is larger by one is passed over.
% expect: unsafe

largest([X], X).
largest([X|Xs], Max) :- largest(Xs, Rest), ( X > Rest + 1 -> Max = X ; Max = Rest ).

false :- largest(Xs, Max), member(X, Xs), X > Max.
