% Recursion through negation and through an aggregate. No single goal depends on itself.

wins(Pile) :- member(Take, [1, 3, 4]), Take =< Pile, Left is Pile - Take, \+ wins(Left).

part(cart, body, 1).  part(cart, wheel, 4).  part(wheel, hub, 1).  part(wheel, spoke, 8).
price(body, 50).  price(hub, 4).  price(spoke, 1).

cost(Item, Cost) :- price(Item, Cost).
cost(Item, Cost) :-
    \+ price(Item, _),
    aggregate_all(sum(Count * Each), (part(Item, Part, Count), cost(Part, Each)), Cost).

?- findall(Pile, (between(0, 16, Pile), \+ wins(Pile)), Losing).
?- cost(cart, Cost).
