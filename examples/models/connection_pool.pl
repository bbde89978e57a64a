%% Database connection pool with health checks and a graceful shutdown.
%% State: pool(Status, Idle, Busy, Checking).

max_size(4).

init(pool(running, 0, 0, 0)).

%% Dial a new connection when a caller finds none idle.
dial(pool(running, 0, Busy, Checking), pool(running, 0, Busy1, Checking)) :-
    max_size(Max),
    Busy < Max,
    Busy1 is Busy + 1.

checkout(pool(running, Idle, Busy, Checking), pool(running, Idle1, Busy1, Checking)) :-
    Idle > 0, Idle1 is Idle - 1, Busy1 is Busy + 1.

checkin(pool(Status, Idle, Busy, Checking), pool(Status, Idle1, Busy1, Checking)) :-
    Busy > 0, Busy1 is Busy - 1, Idle1 is Idle + 1.

%% The health checker pings one idle connection at a time.
ping(pool(running, Idle, Busy, 0), pool(running, Idle1, Busy, 1)) :-
    Idle > 0, Idle1 is Idle - 1.

ping_ok(pool(Status, Idle, Busy, 1), pool(Status, Idle1, Busy, 0)) :-
    Idle1 is Idle + 1.

ping_failed(pool(Status, Idle, Busy, 1), pool(Status, Idle, Busy, 0)).

shutdown(pool(running, Idle, Busy, Checking), pool(draining, Idle, Busy, Checking)).

%% Hang up on everything once it is all back.
finish(pool(draining, _, 0, 0), pool(stopped, 0, 0, 0)).

next(S, T) :- dial(S, T).
next(S, T) :- checkout(S, T).
next(S, T) :- checkin(S, T).
next(S, T) :- ping(S, T).
next(S, T) :- ping_ok(S, T).
next(S, T) :- ping_failed(S, T).
next(S, T) :- shutdown(S, T).
next(S, T) :- finish(S, T).

reachable(S) :- init(S).
reachable(T) :- reachable(S), next(S, T).

bad(pool(_, Idle, Busy, Checking)) :- max_size(Max), Idle + Busy + Checking > Max.
bad(pool(stopped, Idle, Busy, _)) :- Idle + Busy > 0.

false :- reachable(S), bad(S).
