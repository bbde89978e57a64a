:- op(700, xfx, likes).
:- table path/2.
:- mode(path(+, ?)).
  % first
edge(b, 'C d').
path(X, Y) :- edge(X, Y).
path(X, Z) :- path(X, Y), edge(Y, Z).
ann likes "tea".
edge('C d', 1r2).
edge(z, b).
false :- path(X, X).
