% Escrow for one sale at a price of 400. The buyer, who has 1000, pays in instalments;
% the money ends up with the seller, back with the buyer, or split by an arbiter.

price(400).

% deal(Stage, Buyer, Held, Seller)
opening(deal(funding, 1000, 0, 0)).

act(deposit(Amount), deal(funding, B0, H0, S), deal(funding, B, H, S)) :-
	price(Price),
	Amount > 0,
	H0 + Amount =< Price,
	B is B0 - Amount,
	H is H0 + Amount.
act(cancel, deal(funding, B0, H, S), deal(refunded, B, 0, S)) :-
	B is B0 + H.
act(ship, deal(funding, B, H, S), deal(shipped, B, H, S)) :-
	price(H).
act(accept, deal(shipped, B, H, S0), deal(paid, B, 0, S)) :-
	S is S0 + H.
act(complain, deal(shipped, B, H, S), deal(disputed, B, H, S)).
act(award(Refund), deal(disputed, B0, H, S), deal(ruled, B, H, S)) :-
	Refund >= 0,
	Refund =< H,
	B is B0 + Refund.
act(pay_rest, deal(ruled, B, H, S0), deal(paid, B, 0, S)) :-
	S is S0 + H.

run(State, [], State).
run(State, [Action|Actions], Final) :-
	act(Action, State, Next),
	run(Next, Actions, Final).

escrow(Actions, Final) :-
	opening(Start),
	run(Start, Actions, Final).

% Once the deal is over, the two parties have all the money there ever was.
false :-
	escrow(_, deal(Stage, Buyer, _, Seller)),
	member(Stage, [paid, refunded]),
	Buyer + Seller =\= 1000.
