% A family tree. Try `:why ancestor(ada, gus)` in the REPL.

parent(ada, ben).   parent(ada, cleo).  parent(ben, dan).
parent(ben, eve).   parent(cleo, fay).  parent(fay, gus).

ancestor(Old, Young) :- parent(Old, Young).
ancestor(Old, Young) :- parent(Old, Child), ancestor(Child, Young).

sibling(X, Y) :- parent(P, X), parent(P, Y), X \= Y.
cousin(X, Y) :- parent(P, X), parent(Q, Y), sibling(P, Q).
childless(X) :- parent(_, X), \+ parent(X, _).

?- findall(Young, ancestor(ada, Young), Descendants).
?- cousin(fay, Cousin).
?- setof(X, childless(X), Childless).
?- bagof(Child, parent(Parent, Child), Children).
?- ancestor(gus, _).
