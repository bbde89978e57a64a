:- op(800, fx, if), op(700, xfx, then), op(300, xfy, or), op(200, xfy, and).
:- dynamic known/1.

if feathers or flies and lays_eggs then bird.
if bird and swims then penguin.

holds(Fact) :- known(Fact).
holds(A and B) :- holds(A), holds(B).
holds(A or B) :- holds(A) ; holds(B).
holds(Fact) :- if Condition then Fact, holds(Condition).

:- forall(member(Fact, [feathers, swims]), assertz(known(Fact))).
?- holds(penguin).
?- if Condition then bird.
:- retract(known(swims)).
?- holds(penguin).
:- assertz(known(a)), assertz(known(b)).
?- findall(X, retract(known(X)), Removed).
?- known(_).
