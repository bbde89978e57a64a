?- append(X, Y, [1,2]).
?- findall(X, member(X, [1,1,2]), L).
?- nth1(I, [a,b,a], a).
?- nth0(1, [a,b,c], X, Rest).
?- findall(P, permutation([1,2,3], P), L).
?- reverse(L, [1,2,3]).
?- flatten([a,[b,[c,[]]],d], L), last(L, Z), length(L, N).
?- subtract([1,2,3,2], [2], A), union([1,2], [2,3], B), intersection([1,2], [2,3], C), list_to_set([c,a,c,b,a], D).
?- sum_list([1,2,3], S), max_list([1,5,3], M), min_member(X, [c,a]), numlist(1, 4, L), delete(L, 2, K).
?- msort([b,a,b], _M), clumped(_M, C), sumlist([], Z).
?- exclude([X]>>(X > 1), [1,2,3], L), maplist([X,Y]>>(Y is X * X), [1,2,3], Squares).
?- ord_union([a,c], [b], U), ord_subtract(U, [a], S), ord_memberchk(c, S).
?- list_to_assoc([b-2,a-1], _A), put_assoc(c, _A, 3, _B), get_assoc(a, _B, V), assoc_to_list(_B, L).
?- vertices_edges_to_ugraph([], [a-b,b-c], G), transitive_closure(G, C), top_sort(G, Order), reachable(b, G, R).
?- findall(X, limit(3, between(1, inf, X)), L), findall(Y, distinct(Y, member(Y, [b,a,b])), D).
?- findall(X, order_by([desc(X)], member(X, [1,3,2])), L).
