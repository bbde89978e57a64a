% turnstile.pl with a fault: it does not lock again.
% expect: unsafe

step(state(locked, Coins, Passed), state(open, More, Passed)) :- More = Coins + 1.
step(state(open, Coins, Passed), state(open, More, Passed)) :- More = Coins + 1.
step(state(open, Coins, Passed), state(open, Coins, More)) :- More = Passed + 1.

reachable(state(locked, 0, 0)).
reachable(Next) :- reachable(State), step(State, Next).

false :- reachable(state(_, Coins, Passed)), Passed > Coins.
