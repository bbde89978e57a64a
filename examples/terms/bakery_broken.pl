% bakery.pl with a fault: the next ticket is let in as well.
% expect: unsafe

% move(Place, Ticket, OtherTicket, NewPlace, NewTicket)
move(thinking, _, Other, waiting, Ticket) :- Ticket = Other + 1.
move(waiting, Ticket, Other, served, Ticket) :- (Other = 0 ; Ticket =< Other + 1).
move(served, _, _, thinking, 0).

state(thinking, 0, thinking, 0).
state(P, A, Q, B) :- state(Place, Ticket, Q, B), move(Place, Ticket, B, P, A).
state(P, A, Q, B) :- state(P, A, Place, Ticket), move(Place, Ticket, A, Q, B).

false :- state(served, _, served, _).
