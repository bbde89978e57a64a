% A vending machine never hands out more than it was paid for.
% expect: safe

% machine(Mode, Credit, Paid, Sold). An item costs 3 coins.
step(coin, machine(idle, Credit, Paid, Sold), machine(idle, More, Now, Sold)) :-
    More = Credit + 1, Now = Paid + 1.
step(choose, machine(idle, Credit, Paid, Sold), machine(serving, Credit, Paid, Sold)) :-
    Credit >= 3.
step(take, machine(serving, Credit, Paid, Sold), machine(idle, Less, Paid, Now)) :-
    Less = Credit - 3, Now = Sold + 1.
step(refund, machine(idle, Credit, Paid, Sold), machine(idle, 0, Now, Sold)) :-
    Now is Paid - Credit.

reachable(machine(idle, 0, 0, 0)).
reachable(Next) :- reachable(State), step(_, State, Next).

false :- reachable(machine(_, _, Paid, Sold)), 3*Sold > Paid.
