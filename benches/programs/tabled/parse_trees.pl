% Tables every parse tree, as nested lists, of a sum under an ambiguous, left-recursive grammar.
:- table expression//1.

answer(N) :- checksum(11, N).

checksum(Operands, N) :-
    numlist(2, Operands, Numbers),
    foldl(operand, Numbers, Tokens, []),
    aggregate_all(sum(V), (phrase(expression(Tree), [num(1)|Tokens]), value(Tree, V)), N).

operand(N, [op, num(N)|Tokens], Tokens).

expression([Left, Right]) --> expression(Left), [op], expression(Right).
expression(num(N)) --> [num(N)].

value(num(N), N).
value([Left, Right], V) :-
    value(Left, A),
    value(Right, B),
    V is (3 * A + 5 * B) mod 1000003.
