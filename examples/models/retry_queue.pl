% A worker that delivers webhooks from a bounded queue. A failed delivery is retried after a
% pause, and after 60 attempts the message goes to the dead-letter store.

%! worker(?Phase, ?Queued, ?Attempts, ?Dead) is nondet.

% Start with nothing to do.
worker(idle, 0, 0, 0).

% A producer adds a message, if there is room.
worker(Phase, Queued1, Attempts, Dead) :-
    worker(Phase, Queued, Attempts, Dead),
    Queued < 20,
    Queued1 is Queued + 1.

% Take the next message and make the first attempt.
worker(sending, Queued1, 1, Dead) :-
    worker(idle, Queued, _, Dead),
    Queued > 0,
    Queued1 is Queued - 1.

% The receiver answers 200.
worker(idle, Queued, 0, Dead) :-
    worker(sending, Queued, _, Dead).

% The receiver fails, and there are attempts left.
worker(backoff, Queued, Attempts, Dead) :-
    worker(sending, Queued, Attempts, Dead),
    Attempts =< 60.

% The pause is over: try again.
worker(sending, Queued, Attempts1, Dead) :-
    worker(backoff, Queued, Attempts, Dead),
    Attempts1 is Attempts + 1.

% The receiver fails for the last time.
worker(idle, Queued, 0, Dead1) :-
    worker(sending, Queued, Attempts, Dead),
    Attempts >= 60,
    Dead1 is Dead + 1.

% An operator puts a dead letter back in the queue.
worker(idle, Queued1, Attempts, Dead1) :-
    worker(idle, Queued, Attempts, Dead),
    Dead > 0,
    Queued < 20,
    Queued1 is Queued + 1,
    Dead1 is Dead - 1.

false :- worker(sending, _, Attempts, _), Attempts > 60.
false :- worker(_, Queued, _, _), Queued > 20.
