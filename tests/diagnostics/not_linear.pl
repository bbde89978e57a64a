false :- X > 0, X =:= tan(X).
