% traffic_lights.pl with a fault: one light turns green while the other is amber.
% expect: unsafe

step(lights(green, B, Wait), lights(green, B, Less)) :- Wait > 0, Less = Wait - 1.
step(lights(green, B, 0), lights(amber, B, 0)).
step(lights(amber, B, _), lights(red, B, 0)).
step(lights(red, B, _), lights(green, B, Wait)) :- B \= green, Wait >= 30.

swap(lights(A, B, Wait), lights(B, A, Wait)).

reachable(lights(red, red, 0)).
reachable(Next) :- reachable(Now), (step(Now, Next) ; swap(Now, Next)).

calm(lights(red, _, _)).
calm(lights(_, red, _)).

false :- reachable(Lights), \+ calm(Lights).
