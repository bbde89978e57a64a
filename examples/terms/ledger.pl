% A ledger never goes below zero, and its balance is what came in less what went out.
% expect: safe

post(deposit(Amount), Before, After) :- Amount > 0, After = Before + Amount.
post(withdraw(Amount), Before, After) :- Amount > 0, Amount =< Before, After = Before - Amount.

% The latest entry comes first.
balance([], 0).
balance([Entry|Earlier], Balance) :- balance(Earlier, Before), post(Entry, Before, Balance).

totals([], 0, 0).
totals([deposit(Amount)|Entries], In, Out) :- totals(Entries, Rest, Out), In = Rest + Amount.
totals([withdraw(Amount)|Entries], In, Out) :- totals(Entries, In, Rest), Out = Rest + Amount.

false :- balance(_, Balance), Balance < 0.
false :- balance(Entries, Balance), totals(Entries, In, Out), Balance =\= In - Out.
