% ticket.pl with a fault: entering winds the ticket machine back.
% expect: unsafe

% A process is idle, waiting(Ticket) or inside. The lock is lock(NextTicket, NowServing).
move(idle, lock(Next, Now), waiting(Next), lock(After, Now)) :- After = Next + 1.
move(waiting(Now), lock(Next, Now), inside, lock(Now, Now)) :- Next > Now.
move(inside, lock(Next, Now), idle, lock(Next, After)) :- After = Now + 1.

state(idle, idle, lock(0, 0)).
state(P, Q, Lock) :- state(Before, Q, Old), move(Before, Old, P, Lock).
state(P, Q, Lock) :- state(P, Before, Old), move(Before, Old, Q, Lock).

false :- state(inside, inside, _).
