% Sets as sorted lists without repeats.

list_to_ord_set(List, Set) :- sort(List, Set).
is_ordset(Term) :- is_list(Term), sort(Term, Sorted), Sorted == Term.
ord_empty([]).

ord_memberchk(X, [Y|Ys]) :- ( X == Y -> true ; X @> Y, ord_memberchk(X, Ys) ).

ord_union(Sets, Union) :- append(Sets, All), sort(All, Union).
ord_union(Xs, Ys, Union) :- append(Xs, Ys, All), sort(All, Union).
ord_union(Xs, Ys, Union, New) :- ord_union(Xs, Ys, Union), ord_subtract(Ys, Xs, New).
ord_intersection(Xs, Ys, Both) :- '$divide'(Xs, Ys, Found, _), Both = Found.
ord_subtract(Xs, Ys, Only) :- '$divide'(Xs, Ys, _, Found), Only = Found.
ord_symdiff(Xs, Ys, Either) :- ord_subtract(Xs, Ys, Left), ord_subtract(Ys, Xs, Right), ord_union(Left, Right, Either).

ord_add_element(Set, X, Larger) :- ord_union([X], Set, Larger).
ord_insert(Set, X, Larger) :- ord_add_element(Set, X, Larger).
ord_del_element(Set, X, Smaller) :- ord_subtract(Set, [X], Smaller).
ord_selectchk(X, Set, Smaller) :- ord_memberchk(X, Set), ord_del_element(Set, X, Smaller).

ord_subset(Xs, Ys) :- ord_subtract(Xs, Ys, []).
ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).
ord_intersect(Xs, Ys) :- ord_intersection(Xs, Ys, [_|_]).

% Divides the first set into what is in the second and what is not.
'$divide'(Left, Right, Both, Only) :-
    (   Left = [X|Xs], Right = [Y|Ys]
    ->  (   X == Y -> Both = [X|Rest], '$divide'(Xs, Ys, Rest, Only)
        ;   X @< Y -> Only = [X|Rest], '$divide'(Xs, Right, Both, Rest)
        ;   '$divide'(Left, Ys, Both, Only)
        )
    ;   Both = [], Only = Left
    ).
