% Header tank of 1000 litres, fed by a pump that a controller switches on and off.
% One step is one scan of the controller.

brim(1000).
high_mark(960).
low_mark(200).
inflow(12).     % litres a scan, pump at full speed
run_on(9).      % litres a scan, pump spinning down

init(tank(off, 200, 0)).

step(draw,      tank(off, L, C),      tank(off, L1, C))       :- low_mark(Low), L > Low,
                                                                 L1 is L - 5.
step(start,     tank(off, L, _),      tank(priming, L, 2))    :- low_mark(Low), L =< Low.
step(prime,     tank(priming, L, C),  tank(priming, L, C1))   :- C > 0, C1 is C - 1.
step(primed,    tank(priming, L, 0),  tank(pumping, L, 0)).
step(fill,      tank(pumping, L, C),  tank(pumping, L1, C))   :- high_mark(High), L < High,
                                                                 inflow(In), L1 is L + In.
step(stop,      tank(pumping, L, _),  tank(stopping, L, 3))   :- high_mark(High), L >= High.
step(spin_down, tank(stopping, L, C), tank(stopping, L1, C1)) :- C >= 0, C1 is C - 1,
                                                                 run_on(In), L1 is L + In.
step(stopped,   tank(stopping, L, 0), tank(off, L, 0)).

state(S) :-
        init(S).
state(S) :-
        state(Before),
        step(_, Before, S).

bad(tank(_, Level, _)) :- brim(Brim), Level > Brim.     % overflows
bad(tank(_, Level, _)) :- Level < 150.                  % outlet draws air

false :- state(S), bad(S).
