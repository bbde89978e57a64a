grade(Score, a) :- Score >= 90, !.
grade(Score, b) :- Score >= 80, !.
grade(_, c).
first_even(L, X) :- member(X, L), X mod 2 =:= 0, !.
absent(X, L) :- member(X, L), !, fail.
absent(_, _).
safe_div(X, Y, Z) :- catch(Z is X / Y, error(evaluation_error(Why), _), Z = Why).

?- maplist(grade, [95, 85, 10], Grades).
?- grade(95, c).
?- first_even([1,4,6], X).
?- absent(3, [1,2]), \+ absent(1, [1,2]).
?- safe_div(1, 0, A), safe_div(6, 3, B).
?- catch((member(X, [1,2,3]), X > 1, throw(found(X))), found(Y), true), X = none.
?- catch(catch(throw(a), b, R = inner), a, R = outer).
?- catch(atom_length(_, _), error(E, _), true), catch(_ is foo + 1, error(F, _), true).
?- ( member(X, [1,2]) *-> Y = yes ; Y = no ).
?- forall(member(_X, [1,2]), _X > 0), ignore(fail), \+ \+ _Y = 1, var(_Y).
?- ( member(X, [1,2,3]), X > 1 -> true ; X = none ).
