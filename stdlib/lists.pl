% Lists.

append([], List, List).
append([X|Xs], Ys, [X|Zs]) :- append(Xs, Ys, Zs).

append([], []).
append([List|Lists], All) :- append(List, Rest, All), append(Lists, Rest).

prefix(Prefix, List) :- append(Prefix, _, List).

member(X, [X|_]).
member(X, [_|Xs]) :- member(X, Xs).

memberchk(X, List) :- '$skip_unlike'(X, List, Rest), Rest = [Y|Ys], ( X = Y -> true ; memberchk(X, Ys) ).

length(List, Length) :-
    '$skip_list'(List, Known, Tail),
    (   nonvar(Length) -> must_be(integer, Length) ; true ),
    (   Tail == [] -> Length = Known
    ;   nonvar(Tail) -> type_error(list, List)
    ;   var(Length) -> '$lengthen'(Tail, Known, Length)
    ;   Missing is Length - Known, Missing >= 0, '$fresh_list'(Missing, Tail)
    ).

'$lengthen'([], Length, Length).
'$lengthen'([_|Tail], Known, Length) :-
    More is Known + 1,
    \+ \+ More =< Length,
    '$lengthen'(Tail, More, Length).

'$fresh_list'(Count, List) :-
    (   Count =< 1000000 -> functor(Term, list, Count), Term =.. [_|List]
    ;   List = [_|Tail], Less is Count - 1, '$fresh_list'(Less, Tail)
    ).

proper_length(List, Length) :- '$skip_list'(List, Length, Tail), Tail == [].

same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).

reverse(List, Reversed) :- '$reverse'(List, Reversed, [], Reversed).

% The second argument shrinks with the first, so that either list bounds the search.
'$reverse'([], [], Reversed, Reversed).
'$reverse'([X|Xs], [_|Bound], Seen, Reversed) :- '$reverse'(Xs, Bound, [X|Seen], Reversed).

last([X], X).
last([_|Xs], X) :- last(Xs, X).

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Zs]) :- nextto(X, Y, Zs).

nth0(Index, List, X) :- '$nth'(Index, 0, List, X).
nth1(Index, List, X) :- '$nth'(Index, 1, List, X).

'$nth'(Index, First, List, X) :-
    (   var(Index) -> '$nth_from'(List, First, Index, X)
    ;   must_be(integer, Index), Skip is Index - First, Skip >= 0, '$drop'(Skip, List, Left, Rest), '$skip'(Left, Rest, X)
    ).

'$nth_from'([X|_], Index, Index, X).
'$nth_from'([_|Xs], Here, Index, X) :- Next is Here + 1, '$nth_from'(Xs, Next, Index, X).

'$skip'(Count, [Y|Ys], X) :- ( Count =:= 0 -> X = Y ; Less is Count - 1, '$skip'(Less, Ys, X) ).

nth0(Index, List, X, Rest) :- '$take'(Index, 0, List, X, Rest).
nth1(Index, List, X, Rest) :- '$take'(Index, 1, List, X, Rest).

'$take'(Index, Index, [X|Rest], X, Rest).
'$take'(Index, Here, [Y|Ys], X, [Y|Rest]) :-
    (   var(Index) -> true ; Here < Index ),
    Next is Here + 1,
    '$take'(Index, Next, Ys, X, Rest).

select(X, [X|Xs], Xs).
select(X, [Y|Ys], [Y|Zs]) :- select(X, Ys, Zs).

select(X, [X|Xs], Y, [Y|Xs]).
select(X, [Z|Xs], Y, [Z|Ys]) :- select(X, Xs, Y, Ys).

selectchk(X, List, Rest) :- once(select(X, List, Found)), Rest = Found.
selectchk(X, Xs, Y, Ys) :- once(select(X, Xs, Y, Ys)).

permutation(Xs, Ys) :- same_length(Xs, Ys), '$permutation'(Xs, Ys).

'$permutation'([], []).
'$permutation'(Xs, [Y|Ys]) :- select(Y, Xs, Rest), '$permutation'(Rest, Ys).

delete([], _, []).
delete([X|Xs], Unwanted, Kept) :-
    (   X \= Unwanted -> Kept = [X|Rest] ; Kept = Rest ),
    delete(Xs, Unwanted, Rest).

subtract([], _, []).
subtract([X|Xs], Ys, Kept) :-
    (   memberchk(X, Ys) -> Kept = Rest ; Kept = [X|Rest] ),
    subtract(Xs, Ys, Rest).

intersection([], _, []).
intersection([X|Xs], Ys, Both) :-
    (   memberchk(X, Ys) -> Both = [X|Rest] ; Both = Rest ),
    intersection(Xs, Ys, Rest).

union(Xs, Ys, Either) :- subtract(Xs, Ys, Only), append(Only, Ys, Either).

subset([], _).
subset([X|Xs], Ys) :- memberchk(X, Ys), subset(Xs, Ys).

list_to_set(List, Set) :-
    must_be(list, List),
    '$numbered'(List, 0, Numbered),
    sort(1, @<, Numbered, Firsts),
    sort(2, @<, Firsts, InOrder),
    pairs_keys(InOrder, Set).

'$numbered'([], _, []).
'$numbered'([X|Xs], N, [X-N|Rest]) :- Next is N + 1, '$numbered'(Xs, Next, Rest).

is_set(List) :- proper_length(List, Length), sort(List, Sorted), length(Sorted, Length).

flatten(Nested, Flat) :- '$flatten'(Nested, Found, []), Flat = Found.

'$flatten'(Item, Flat, Rest) :-
    (   var(Item) -> Flat = [Item|Rest]
    ;   Item == [] -> Flat = Rest
    ;   Item = [X|Xs] -> '$flatten'(X, Flat, Middle), '$flatten'(Xs, Middle, Rest)
    ;   Flat = [Item|Rest]
    ).

clumped([], []).
clumped([X|Xs], [X-Count|Clumps]) :- '$clump'(Xs, X, 1, Count, Rest), clumped(Rest, Clumps).

'$clump'(List, X, Seen, Count, Rest) :-
    (   List = [Y|Ys], Y == X -> More is Seen + 1, '$clump'(Ys, X, More, Count, Rest)
    ;   Count = Seen, Rest = List
    ).

numlist(Low, High, List) :-
    must_be(integer, Low),
    must_be(integer, High),
    findall(X, between(Low, High, X), List),
    List \== [].

sum_list(List, Sum) :- '$sum'(List, 0, Sum).
sumlist(List, Sum) :- sum_list(List, Sum).

'$sum'([], Sum, Sum).
'$sum'([X|Xs], Before, Sum) :- After is Before + X, '$sum'(Xs, After, Sum).

max_list([X|Xs], Max) :- '$max'(Xs, X, Max).

'$max'([], Max, Max).
'$max'([X|Xs], Before, Max) :- After is max(Before, X), '$max'(Xs, After, Max).

min_list([X|Xs], Min) :- '$min'(Xs, X, Min).

'$min'([], Min, Min).
'$min'([X|Xs], Before, Min) :- After is min(Before, X), '$min'(Xs, After, Min).

max_member(Max, List) :- sort(0, @>=, List, [First|_]), Max = First.
min_member(Min, List) :- sort(0, @=<, List, [First|_]), Min = First.

sort(List, Sorted) :- sort(0, @<, List, Sorted).
msort(List, Sorted) :- sort(0, @=<, List, Sorted).
keysort(Pairs, Sorted) :- sort(1, @=<, Pairs, Sorted).

transpose([], []).
transpose([Row|Rows], Columns) :- '$columns'(Row, [Row|Rows], Columns).

'$columns'([], Rows, []) :- maplist(=([]), Rows).
'$columns'([_|Width], Rows, [Column|Columns]) :-
    '$first_column'(Rows, Column, Rest),
    '$columns'(Width, Rest, Columns).

'$first_column'([], [], []).
'$first_column'([[X|Xs]|Rows], [X|Column], [Xs|Rest]) :- '$first_column'(Rows, Column, Rest).
