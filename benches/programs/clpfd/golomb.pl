% The length of the shortest ruler with eight marks whose distances all differ, by labelling with min.
:- use_module(library(clpfd)).

answer(Length) :- once(ruler(8, _, Length)).

ruler(Count, Marks, Length) :-
    length(Marks, Count),
    Top is Count * Count,
    Marks ins 0..Top,
    Marks = [0|_],
    chain(Marks, #<),
    distances(Marks, Distances),
    Distances ins 1..Top,
    all_different(Distances),
    last(Marks, Length),
    % Of a ruler and its mirror image, only one.
    Distances = [FirstGap|_],
    last(Distances, LastGap),
    FirstGap #< LastGap,
    labeling([min(Length)], Marks).

distances([], []).
distances([Mark|Marks], Distances) :-
    maplist(distance_from(Mark), Marks, First),
    distances(Marks, Rest),
    append(First, Rest, Distances).

distance_from(From, To, Distance) :- Distance #= To - From.
