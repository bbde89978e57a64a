% Signal-controlled pedestrian crossing, in ticks of one second.
% Traffic must have been stopped for two seconds before people get the walk signal.

%! crossing(?State) is nondet.
%  State = x(road(Light, Seconds), foot(Signal, Left), Button).
%  Seconds is the age of the light, counted up to 30; Left is the crossing time still to run.
crossing(x(road(green, 0), foot(wait, 0), released)).
crossing(S1) :- crossing(S0), trans(S0, S1).

% someone presses the button
trans(x(Road, foot(wait, N), released), x(Road, foot(wait, N), pressed)).

% a second goes by
trans(x(road(green, T), Foot, B), x(road(green, T1), Foot, B)) :-
    T1 is min(T + 1, 30).
trans(x(road(amber, T), Foot, B), x(road(amber, T1), Foot, B)) :-
    T < 3, T1 is T + 1.
trans(x(road(red, T), foot(wait, N), pressed), x(road(red, T1), foot(wait, N), pressed)) :-
    T < 2, T1 is T + 1.
trans(x(road(red, T), foot(walk, N), B), x(road(red, T1), foot(walk, N1), B)) :-
    N > 0, N1 is N - 1, T1 is T + 1.

% stop the traffic, once it has had its minimum green
trans(x(road(green, T), Foot, pressed), x(road(amber, 0), Foot, pressed)) :-
    T >= 6.
trans(x(road(amber, 3), Foot, B), x(road(red, 0), Foot, B)).

% let people cross
trans(x(road(red, T), foot(wait, _), pressed), x(road(red, T), foot(walk, 8), released)) :-
    T =:= 2.
trans(x(Road, foot(walk, 0), B), x(Road, foot(wait, 0), B)).

% give the road back to the traffic
trans(x(road(red, T), foot(Sig, N), B), x(road(green, 0), foot(Sig, N), B)) :-
    T >= 10.

% the kerb sensor sees a slow walker and tops the crossing time up
trans(x(road(red, T), foot(walk, 1), B), x(road(red, T), foot(walk, 4), B)) :-
    T < 15.

false :- crossing(x(road(Light, _), foot(walk, _), _)), dif(Light, red).
false :- crossing(x(road(red, T), foot(walk, _), _)), T < 2.
