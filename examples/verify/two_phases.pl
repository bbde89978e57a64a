% Y waits until X reaches 50 and then climbs with it, so they meet at 100.
% The states form a bent line, which no single convex invariant describes.
% expect: safe

loop(0, 50).
loop(X + 1, Y) :- loop(X, Y), X < 50.
loop(X + 1, Y + 1) :- loop(X, Y), X >= 50, X < 100.

false :- loop(X, Y), X >= 100, Y =\= 100.
