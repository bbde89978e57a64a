% All the solutions of a goal, and what can be made of them.

aggregate_all(Specification, Goal, Result) :-
    (   Specification == count -> '$count'(Goal, Result)
    ;   '$template'(Specification, Template),
        (   '$reduction'(Specification, Function) -> Kept = '$reduced'(Function, Template) ; Kept = Template ),
        findall(Kept, Goal, Found),
        '$aggregate'(Specification, Found, Result)
    ).

'$reduction'(sum(_), +).
'$reduction'(max(_), max).
'$reduction'(min(_), min).

aggregate_all(Specification, Discriminator, Goal, Result) :-
    '$template'(Specification, Template),
    findall(Discriminator-Template, Goal, Pairs),
    sort(Pairs, Distinct),
    pairs_values(Distinct, Found),
    '$aggregate'(Specification, Found, Result).

aggregate(Specification, Goal, Result) :-
    '$template'(Specification, Template),
    bagof(Template, Goal, Found),
    '$aggregate'(Specification, Found, Result).

'$template'(Specification, Template) :-
    (   var(Specification) -> instantiation_error(Specification)
    ;   '$simple_template'(Specification, Template) -> true
    ;   compound(Specification) -> Specification =.. [_|Parts], '$templates'(Parts, Template)
    ;   domain_error(aggregate, Specification)
    ).

'$simple_template'(count, 1).
'$simple_template'(sum(X), X).
'$simple_template'(bag(X), X).
'$simple_template'(set(X), X).
'$simple_template'(max(X), X).
'$simple_template'(min(X), X).
'$simple_template'(max(X, Witness), X-Witness).
'$simple_template'(min(X, Witness), X-Witness).

'$templates'([], []).
'$templates'([Part|Parts], [Template|Templates]) :- '$template'(Part, Template), '$templates'(Parts, Templates).

'$aggregate'(Specification, Found, Result) :-
    (   '$simple_template'(Specification, _) -> '$reduce'(Specification, Found, Result)
    ;   Specification =.. [Name|Parts],
        '$aggregates'(Parts, Found, Results),
        Result =.. [Name|Results]
    ).

'$aggregates'([], _, []).
'$aggregates'([Part|Parts], Rows, [Result|Results]) :-
    '$first_column'(Rows, Found, Rest),
    '$aggregate'(Part, Found, Result),
    '$aggregates'(Parts, Rest, Results).

'$reduce'(count, Found, Count) :- length(Found, Count).
'$reduce'(sum(_), Found, Sum) :- must_be(ground, Found), sum_list(Found, Sum).
'$reduce'(bag(_), Found, Found).
'$reduce'(set(_), Found, Set) :- sort(Found, Set).
'$reduce'(max(X), Found, Max) :- pairs_keys(Pairs, Found), '$reduce'(max(X, _), Pairs, max(Max, _)).
'$reduce'(min(X), Found, Min) :- pairs_keys(Pairs, Found), '$reduce'(min(X, _), Pairs, min(Min, _)).
'$reduce'(max(_, _), Found, max(X, Witness)) :- '$valued'(Found, Pairs), sort(1, @>=, Pairs, [X-Witness|_]).
'$reduce'(min(_, _), Found, min(X, Witness)) :- '$valued'(Found, Pairs), sort(1, @=<, Pairs, [X-Witness|_]).

% What is not arithmetic is compared in the standard order of terms.
'$valued'([], []).
'$valued'([X-Witness|Found], [Value-Witness|Pairs]) :-
    (   compound(X), ground(X), catch(Value is X, error(type_error(_, _), _), fail) -> true
    ;   must_be(nonvar, X), Value = X
    ),
    '$valued'(Found, Pairs).

findall(Template, Goal, List, Tail) :- findall(Template, Goal, Found), append(Found, Tail, List).

setof(Template, Goal, Set) :- bagof(Template, Goal, Bag), sort(Bag, Set).

bagof(Template, Quantified, Bag) :-
    '$unquantify'(Quantified, Goal, Bound),
    term_variables(Template-Bound, Own),
    term_variables(Own-Goal, All),
    append(Own, Free, All),
    (   Free == [] -> findall(Template, Goal, Found), Found \== [], Bag = Found
    ;   findall(Free-Template, Goal, Pairs),
        '$align'(Pairs, _),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Free-Bag, Groups)
    ).

'$unquantify'(Quantified, Goal, Bound) :-
    (   nonvar(Quantified), Quantified = Variables^Inner
    ->  Bound = [Variables|More], '$unquantify'(Inner, Goal, More)
    ;   Goal = Quantified, Bound = []
    ).

% Gives keys that differ only in their variables the same variables.
'$align'([], _).
'$align'([Key-_|Pairs], Shared) :-
    term_variables(Key, Variables),
    append(Variables, _, Shared),
    '$align'(Pairs, Shared).

limit(Count, Goal) :- Count > 0, '$limit'(Count, Goal).

distinct(Goal) :- distinct(Goal, Goal).

distinct(Witness, Goal) :-
    term_variables(Goal, Variables),
    findall(Witness-Variables, Goal, Pairs),
    '$numbered'(Pairs, 0, Numbered),
    findall(Key-(N-Values), member(Key-Values-N, Numbered), Keyed),
    sort(1, @<, Keyed, Firsts),
    sort(2, @<, Firsts, InOrder),
    member(_-(_-Variables), InOrder).

order_by(Orders, Goal) :-
    term_variables(Goal, Variables),
    findall(Orders-Variables, Goal, Found),
    length(Orders, Count),
    '$order'(Count, Orders, Found, Sorted),
    member(_-Variables, Sorted).

% Stable sorts, from the last key to the first.
'$order'(Place, Orders, Rows, Sorted) :-
    (   Place =:= 0 -> Sorted = Rows
    ;   ( nth1(Place, Orders, desc(_)) -> Direction = (@>=) ; Direction = (@=<) ),
        findall(Key-Row, (member(Row, Rows), Row = Keys-_, nth1(Place, Keys, Key)), Keyed),
        sort(1, Direction, Keyed, ByKey),
        pairs_values(ByKey, Next),
        Before is Place - 1,
        '$order'(Before, Orders, Next, Sorted)
    ).

foreach(Generator, Goal) :-
    term_variables(Generator, Own),
    term_variables(Own-Goal, All),
    append(Own, Shared, All),
    findall(Shared-Goal, Generator, Goals),
    '$call_each'(Goals, Shared).

'$call_each'([], _).
'$call_each'([Shared-Goal|Goals], Shared) :- call(Goal), '$call_each'(Goals, Shared).
