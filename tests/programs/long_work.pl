% Library predicates that take a shorter way for the usual case, in that case and beside it.
colour(red, warm).
colour(Name, cool) :- member(Name, [blue, green]).
colour(f(_), none).

size(4611686018427387903, widest).
size(4611686018427387904, boxed).
size(-4611686018427387904, lowest).

?- aggregate_all(sum(X), member(X, [1, 2, 4611686018427387903, 5, 2 * 3, 7]), Sum).
?- aggregate_all(max(X), member(X, [3, 9, 2 + 9, 4, 10]), Max), aggregate_all(min(X), between(3, 900, X), Min).
?- aggregate_all(sum(X), fail, Zero), \+ aggregate_all(max(X), fail, _).
?- nth1(3, List, c), List = [a, b, _], nth0(1, List, Second), \+ nth1(4, List, _).
?- length([a|Tail], 3), Tail = [b, c], length(Empty, 0).
?- memberchk(k-Value, [j-1, f(k), k-2, k-3]), memberchk(b, [a|Open]), Open = [First|_], Open = [_].
?- findall(Kind, clause(colour(red, Kind), true), Kinds), clause(colour(blue, _), Body).
?- list_to_assoc([b-2, a-1, c-3], _Tree), min_assoc(_Tree, Least, _), max_assoc(_Tree, _, Greatest).
?- sub_atom(naïve, 1, 3, After, Part), sub_atom(plank, 3, 2, _, End), atom_length(naïve, Length).
?- Widest is 2 ** 62 - 1, size(Widest, A), Boxed is Widest + 1, size(Boxed, B), Lowest is -Boxed, size(Lowest, C).
?- Boxed is 2 ** 70, Again is 2 ** 70, sort([Boxed, a, 1, Again, 1180591620717411303424], Sorted).
