% A heater that switches on below 19 degrees keeps the room between 17 and 22.
% The decimals make the variables range over the rationals.
% expect: safe

room(20).
room(Next) :- room(T), T < 19, {Next >= T + 0.5, Next =< T + 2.5}.
room(Next) :- room(T), T >= 19, {Next >= T - 1.5, Next =< T}.

false :- room(T), T < 17.
false :- room(T), T > 22.
