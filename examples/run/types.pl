% Type inference for the simply typed lambda calculus. Answers may hold variables.

type(Context, var(X), Type) :- memberchk(X-Found, Context), unify_with_occurs_check(Found, Type).
type(_, N, int) :- integer(N).
type(Context, lam(X, Body), From -> To) :- type([X-From|Context], Body, To).
type(Context, app(F, A), To) :- type(Context, F, From -> To), type(Context, A, Given), unify_with_occurs_check(From, Given).
type(Context, plus(A, B), int) :- type(Context, A, int), type(Context, B, int).

principal(Term, Text) :- type([], Term, Type), numbervars(Type, 0, _), format(atom(Text), '~w', [Type]).

?- type([], app(lam(x, plus(var(x), 1)), 2), Type).
?- principal(lam(f, lam(g, lam(x, app(var(f), app(var(g), var(x)))))), Type).
?- type([], lam(x, app(var(x), var(x))), _).
