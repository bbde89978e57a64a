% One definition of a loan, run forwards and backwards, in exact arithmetic.
:- use_module(library(clpq)).

loan(Principal, 0, _, _, Principal).
loan(Principal, Years, Rate, Payment, Balance) :-
    { Years >= 1, Left = Years - 1, Next = Principal * (1 + Rate) - Payment },
    loan(Next, Left, Rate, Payment, Balance).

?- loan(1000, 3, 1r10, 300, Balance).
?- loan(Principal, 3, 1r10, 1331, 0).
?- loan(1000, 3, 1r10, Payment, 0).
