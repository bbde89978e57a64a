% A sentence of the grammar has as many opening brackets as closing ones.
% expect: safe

balanced --> [].
balanced --> [open], balanced, [close], balanced.

excess([], 0).
excess([open|Rest], N) :- excess(Rest, M), N = M + 1.
excess([close|Rest], N) :- excess(Rest, M), N = M - 1.

false :- phrase(balanced, Sentence), excess(Sentence, N), N =\= 0.
