count(N + 1) :- count(N).
false :- count(N), N < 0.
