% A lorry sets out on 40,000 km with fuel for 30,000. The counterexample is
% tens of thousands of steps long, and is shown folded.
% expect: unsafe

trip(0, 90000).
trip(Km + 1, Fuel - 3) :- trip(Km, Fuel), Km < 40000.

false :- trip(_, Fuel), Fuel < 0.
