% brackets.pl with a fault: a rule opens twice and closes once.
% expect: unsafe

balanced --> [].
balanced --> [open], balanced, [close], balanced.
balanced --> [open, open], balanced, [close].

excess([], 0).
excess([open|Rest], N) :- excess(Rest, M), N = M + 1.
excess([close|Rest], N) :- excess(Rest, M), N = M - 1.

false :- phrase(balanced, Sentence), excess(Sentence, N), N =\= 0.
