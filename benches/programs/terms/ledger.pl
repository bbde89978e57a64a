% Totals and ranks the sales of 3,000 records with maplist, foldl, findall, msort and assoc.
% Not for GNU Prolog.
:- use_module(library(assoc)).

:- include('../common/collected_rounds.pl').

answer(N) :- checksum(90, N).

round(I, S) :-
    numlist(1, 3000, Ids),
    maplist(sale(I), Ids, Sales),
    include(is_large, Sales, Large),
    empty_assoc(Empty),
    foldl(book, Large, Empty, Totals),
    assoc_to_list(Totals, Pairs),
    findall(Total-Customer, member(Customer-Total, Pairs), ByTotal),
    msort(ByTotal, Ranking),
    pairs_values(Ranking, Customers),
    foldl(mix, Customers, 0, S).

sale(Seed, Id, sale(Customer, Amount)) :-
    Customer is (Id * Id + Seed * Id) mod 701,
    Amount is (Id * 7919 + Seed) mod 500.

is_large(sale(_, Amount)) :- Amount >= 50.

book(sale(Customer, Amount), Totals0, Totals) :-
    (   get_assoc(Customer, Totals0, Old)
    ->  New is Old + Amount
    ;   New = Amount
    ),
    put_assoc(Customer, Totals0, New, Totals).

mix(X, H0, H) :- H is (H0 * 31 + X) mod 1000003.
