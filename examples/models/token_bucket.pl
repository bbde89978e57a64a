% Token-bucket rate limiter for one API client. A client that keeps calling with an empty
% bucket is blocked for a few ticks.

capacity(8).
refill(3).
max_strikes(2).
penalty(4).

%!  limiter(?Mode:atom, ?Tokens:integer, ?Strikes:integer, ?Wait:integer) is nondet.
%
%   The states that the limiter can reach. Wait counts the ticks left of a block.

limiter(serving, Cap, 0, 0) :-
    capacity(Cap).
limiter(Mode, Tokens, Strikes, Wait) :-
    limiter(Mode0, Tokens0, Strikes0, Wait0),
    step(_, b(Mode0, Tokens0, Strikes0, Wait0), b(Mode, Tokens, Strikes, Wait)).

step(request(Cost), b(serving, T0, S0, W0), New) :-
    between(1, 5, Cost),
    max_strikes(Max),
    (   Cost =< T0
    ->  T is T0 - Cost,
        New = b(serving, T, 0, W0)
    ;   S0 < Max
    ->  S is S0 + 1,
        New = b(serving, T0, S, W0)
    ;   penalty(W),
        New = b(blocked, T0, 0, W)
    ).
step(tick, b(serving, T0, S, W), b(serving, T, S, W)) :-
    capacity(Cap),
    refill(R),
    (   T0 + R > Cap
    ->  T = Cap
    ;   T is T0 + R
    ).
step(tick, b(blocked, T0, S, W0), New) :-
    (   W0 > 1
    ->  W is W0 - 1,
        New = b(blocked, T0, S, W)
    ;   refill(R),
        T is T0 + 2 * R,            % a fresh start, worth two ticks
        New = b(serving, T, S, 0)
    ).

% No burst can be larger than the bucket.
false :-
    limiter(_, Tokens, _, _),
    capacity(Cap),
    Tokens > Cap.
false :-
    limiter(_, Tokens, _, _),
    Tokens < 0.
