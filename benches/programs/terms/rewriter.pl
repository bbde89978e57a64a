% A prover in Boyer's style: rewrites a formula to nested conditionals with functor/3 and arg/3,
% and checks that it is a tautology. Within a round it meets many subterms again, which a table can save.
answer(N) :- checksum(12, N).

:- include('../common/collected_rounds.pl').

round(I, S) :-
    theorem(I, Formula),
    rewrite(Formula, Normal),
    tautology(Normal, [], [], I, S).

theorem(K, implies(and(implies(A, B), and(implies(B, C), implies(C, D))), implies(A, D))) :-
    X = x(K), Y = y(K), Z = z(K),
    A = equal(plus(plus(X, Y), Z), times(X, plus(Y, zero))),
    B = or(less(X, Y), not(less(Z, plus(X, zero)))),
    C = member(X, append(append(Y, Z), reverse(reverse(Y)))),
    D = iff(less(length(append(Y, Z)), X), even(times(plus(X, Y), Z))).

rewrite(Term, Term) :- atomic(Term), !.
rewrite(Term, Normal) :-
    functor(Term, Name, Arity),
    functor(Inner, Name, Arity),
    rewrite_args(Arity, Term, Inner),
    (   rule(Inner, Next)
    ->  rewrite(Next, Normal)
    ;   Normal = Inner
    ).

rewrite_args(0, _, _) :- !.
rewrite_args(I, Term, Inner) :-
    arg(I, Term, Old),
    arg(I, Inner, New),
    rewrite(Old, New),
    J is I - 1,
    rewrite_args(J, Term, Inner).

rule(not(P), if(P, no, yes)).
rule(and(P, Q), if(P, Q, no)).
rule(or(P, Q), if(P, yes, Q)).
rule(implies(P, Q), if(P, Q, yes)).
rule(iff(P, Q), if(P, Q, not(Q))).
rule(if(if(P, Q, R), X, Y), if(P, if(Q, X, Y), if(R, X, Y))).
rule(plus(X, zero), X).
rule(plus(plus(X, Y), Z), plus(X, plus(Y, Z))).
rule(times(plus(X, Y), Z), plus(times(X, Z), times(Y, Z))).
rule(even(plus(X, Y)), iff(even(X), even(Y))).
rule(reverse(reverse(X)), X).
rule(append(append(X, Y), Z), append(X, append(Y, Z))).
rule(length(append(X, Y)), plus(length(X), length(Y))).
rule(member(E, append(X, Y)), or(member(E, X), member(E, Y))).

% The last two arguments count the cases.
tautology(if(Test, Then, Else), True, False, N0, N) :-
    !,
    (   memberchk(Test, [yes|True])
    ->  tautology(Then, True, False, N0, N)
    ;   memberchk(Test, [no|False])
    ->  tautology(Else, True, False, N0, N)
    ;   tautology(Then, [Test|True], False, N0, N1),
        tautology(Else, True, [Test|False], N1, N)
    ).
tautology(Atom, True, _, N0, N) :-
    memberchk(Atom, [yes|True]),
    N is N0 + 1.
