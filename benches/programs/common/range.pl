% The integers from Low to High.
range(Low, High, []) :- Low > High, !.
range(Low, High, [Low|Rest]) :-
    Next is Low + 1,
    range(Next, High, Rest).
