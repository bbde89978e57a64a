% A goods lift that serves floors 0 to 5. Crates are wheeled in and out while the door is open,
% and a load cell keeps the car from leaving when it is too heavy.

top_floor(5).
rated_load(600).        % kg
heaviest_crate(250).    % kg
floor_limit(900).       % no more fits on the floor of the car

%! lift(?State) is nondet.
%
%  State is a reachable s(Floor, Mode, Load), where Mode is open, closed, up or down.
lift(s(0, closed, 0)).
lift(New) :-
    lift(Old),
    step(_Action, Old, New).

%! step(?Action, +Old, -New) is nondet.
step(open_door, s(F, closed, L), s(F, open, L)).
step(close_door, s(F, open, L), s(F, closed, L)) :-
    rated_load(Max),
    L =< Max.
step(load(Kg), s(F, open, L0), s(F, open, L)) :-
    heaviest_crate(Crate),
    floor_limit(Limit),
    Kg >= 1, Kg =< Crate,
    L is L0 + Kg,
    L =< Limit.
step(unload(Kg), s(F, open, L0), s(F, open, L)) :-
    Kg >= 1, Kg =< L0,
    L is L0 - Kg.
step(nudge_door, s(F, open, L), s(F, closed, L)) :-     % the door has been open too long
    L > 0.
step(depart(up), s(F, closed, L), s(F, up, L)) :-
    top_floor(Top),
    F < Top.
step(depart(down), s(F, closed, L), s(F, down, L)) :-
    F > 0.
step(arrive, s(F0, up, L), s(F, closed, L)) :-
    F is F0 + 1.
step(arrive, s(F0, down, L), s(F, closed, L)) :-
    F is F0 - 1.

moving(up).
moving(down).

% The car stays in the shaft.
false :- lift(s(Floor, _, _)), top_floor(Top), ( Floor < 0 ; Floor > Top ).

% The car never travels overloaded.
false :- lift(s(_, Mode, Load)), moving(Mode), rated_load(Max), Load > Max.
