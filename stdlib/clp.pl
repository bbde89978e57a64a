% Constraints over finite domains, and optimisation.

ins([], _).
ins([X|Xs], Domain) :- X in Domain, ins(Xs, Domain).

sum(Terms, Relation, Total) :- '$total'(Terms, 0, Sum), call(Relation, Sum, Total).

'$total'([], Sum, Sum).
'$total'([X|Xs], Before, Sum) :- '$total'(Xs, Before + X, Sum).

scalar_product(Weights, Terms, Relation, Total) :- '$products'(Weights, Terms, Products), sum(Products, Relation, Total).

'$products'([], [], []).
'$products'([W|Ws], [X|Xs], [W * X|Products]) :- '$products'(Ws, Xs, Products).

chain([], _).
chain([X|Xs], Relation) :- ( Xs = [Y|_] -> call(Relation, X, Y) ; true ), chain(Xs, Relation).

element(Index, List, Value) :-
    length(List, Length),
    Index in 1..Length,
    (   ground(List) -> '$union'(List, Domain), Value in Domain ; true ),
    '$element'(List, 1, Index, Value).

'$element'([], _, _, _).
'$element'([X|Xs], Place, Index, Value) :-
    Index #= Place #==> Value #= X,
    Next is Place + 1,
    '$element'(Xs, Next, Index, Value).

'$union'([X|Xs], Domain) :- ( Xs == [] -> Domain = X ; Domain = X \/ Rest, '$union'(Xs, Rest) ).

tuples_in([], _).
tuples_in([Tuple|Tuples], Rows) :-
    transpose(Rows, Columns),
    '$in_columns'(Tuple, Columns),
    '$one_of'(Rows, Tuple, Formula),
    Formula #<==> 1,
    tuples_in(Tuples, Rows).

'$in_columns'([], []).
'$in_columns'([X|Xs], [Column|Columns]) :- '$union'(Column, Domain), X in Domain, '$in_columns'(Xs, Columns).

'$one_of'([], _, 0).
'$one_of'([Row|Rows], Tuple, Equal #\/ Others) :- '$all_equal'(Row, Tuple, Equal), '$one_of'(Rows, Tuple, Others).

'$all_equal'([], [], 1).
'$all_equal'([X|Xs], [Y|Ys], X #= Y #/\ Rest) :- '$all_equal'(Xs, Ys, Rest).

global_cardinality(Variables, Counts) :-
    pairs_keys(Counts, Values),
    '$union'(Values, Domain),
    Variables ins Domain,
    '$cardinalities'(Counts, Variables).

'$cardinalities'([], _).
'$cardinalities'([Value-Count|Counts], Variables) :-
    '$flags'(Variables, Value, Flags),
    sum(Flags, #=, Count),
    '$cardinalities'(Counts, Variables).

'$flags'([], _, []).
'$flags'([X|Xs], Value, [Flag|Flags]) :- X #= Value #<==> Flag, '$flags'(Xs, Value, Flags).

fd_inf(X, Low) :- '$domain'(X, Low, _, _, _).
fd_sup(X, High) :- '$domain'(X, _, High, _, _).
fd_size(X, Size) :- '$domain'(X, _, _, Size, _).
fd_dom(X, Domain) :- '$domain'(X, _, _, _, Domain).

indomain(X) :- label([X]).

label(Variables) :- '$label'(Variables, leftmost, up).

labeling(Options, Variables) :-
    must_be(list, Options),
    (   member(Choice, Options), memberchk(Choice, [ff, ffc, min, max]) -> true ; Choice = leftmost ),
    (   memberchk(down, Options) -> Order = down ; Order = up ),
    '$objectives'(Options, Costs),
    '$optimise'(Costs, Variables, Choice, Order).

'$objectives'([], []).
'$objectives'([Option|Options], Costs) :-
    (   Option = min(Expression) -> Cost #= Expression, Costs = [Cost|Rest]
    ;   Option = max(Expression) -> Cost #= -Expression, Costs = [Cost|Rest]
    ;   memberchk(Option, [leftmost, ff, ffc, min, max, up, down, step, enum, bisect]) -> Costs = Rest
    ;   domain_error(labeling_option, Option)
    ),
    '$objectives'(Options, Rest).

% Branch and bound: the solutions come in order of cost.
'$optimise'([], Variables, Choice, Order) :- '$label'(Variables, Choice, Order).
'$optimise'([Cost|Costs], Variables, Choice, Order) :-
    '$cheaper'(Cost, none, Variables, Choice, Order, Least),
    Least \== none,
    (   Cost = Least, '$optimise'(Costs, Variables, Choice, Order)
    ;   Cost #> Least, '$optimise'([Cost|Costs], Variables, Choice, Order)
    ).

'$cheaper'(Cost, Bound, Variables, Choice, Order, Least) :-
    findall(Cost,
            once(( ( Bound == none -> true ; Cost #< Bound ), '$label'(Variables, Choice, Order), indomain(Cost) )),
            Found),
    (   Found = [Better] -> '$cheaper'(Cost, Better, Variables, Choice, Order, Least) ; Least = Bound ).

'$label'(Variables, Choice, Order) :-
    '$choose'(Choice, Variables, Chosen),
    (   Chosen = [X, Low, High]
    ->  ( Order == up -> Value = Low ; Value = High ),
        ( X = Value ; X #\= Value ),
        '$label'(Variables, Choice, Order)
    ;   true
    ).

sup(Expression, Supremum) :- '$extreme'(max, Expression, Supremum).
inf(Expression, Infimum) :- '$extreme'(min, Expression, Infimum).
maximize(Expression) :- sup(Expression, Supremum), { Expression = Supremum }.
minimize(Expression) :- inf(Expression, Infimum), { Expression = Infimum }.
