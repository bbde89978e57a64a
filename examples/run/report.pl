% A script that prints a table.

sale(north, tea, 120).  sale(north, rice, 80).  sale(south, tea, 45).  sale(south, salt, 1200).

total(Region, Total) :- aggregate(sum(Amount), Item^sale(Region, Item, Amount), Total).

main :-
    format("~w~t~10|~t~w~8+~n~`-t~18|~n", [region, total]),
    forall(total(Region, Total), format("~w~t~10|~t~D~8+~n", [Region, Total])),
    aggregate_all(max(Amount, Item), sale(_, Item, Amount), max(Best, Name)),
    aggregate_all(count, sale(_, _, _), Count),
    format("best: ~a, ~2f times the count~n", [Name, Best / Count]).

:- initialization(main).
