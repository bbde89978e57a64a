move(s(_, B), s(4, B)).
move(s(A, _), s(A, 3)).
move(s(_, B), s(0, B)).
move(s(A, _), s(A, 0)).
move(s(A, B), s(C, D)) :- Poured is min(A, 3 - B), C is A - Poured, D is B + Poured.
move(s(A, B), s(C, D)) :- Poured is min(B, 4 - A), C is A + Poured, D is B - Poured.

depth_first(s(2, _), _, []).
depth_first(State, Seen, [Next|Path]) :- move(State, Next), \+ member(Next, Seen), depth_first(Next, [Next|Seen], Path).

walk(State, State, []).
walk(State, Goal, [Next|Path]) :- move(State, Next), walk(Next, Goal, Path).

breadth_first([[s(2, B)|Path]|_], [s(2, B)|Path]) :- !.
breadth_first([[State|Path]|Queue], Found) :-
    findall([Next, State|Path], (move(State, Next), \+ memberchk(Next, [State|Path])), New),
    append(Queue, New, Longer),
    breadth_first(Longer, Found).

:- table reachable/1.
reachable(s(0, 0)).
reachable(Next) :- reachable(State), move(State, Next).

?- once(depth_first(s(0, 0), [s(0, 0)], Path)).
?- once((length(Path, _), walk(s(0, 0), s(2, _), Path))).
?- breadth_first([[s(0, 0)]], Path).
?- aggregate_all(count, reachable(_), States).
