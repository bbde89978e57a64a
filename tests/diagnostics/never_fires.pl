% hornfels FILE
p(0).
p(X) :- X > 5, X < 3.
p(X) :- p(Y), X > Y, Z is X + 1, Z < Y.
p(X) :- p(X), X is X + 1.

% These fail on purpose, or not for every caller.
show :- p(X), write(X), fail.
other(X) :- X \= a, X \= b.
