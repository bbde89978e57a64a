% A queue of two lists holds as many items as went in and did not come out.
% expect: safe

% queue(Front, Back): items leave from Front, and arrive at Back, which is kept reversed.
push(Item, queue(Front, Back), queue(Front, [Item|Back])).

pop(Item, queue([Item|Front], Back), queue(Front, Back)).
pop(Item, queue([], Back), queue(Front, [])) :- reverse(Back, [Item|Front]).

holds(queue([], []), 0).
holds(After, N) :- holds(Before, M), push(_, Before, After), N = M + 1.
holds(After, N) :- holds(Before, M), pop(_, Before, After), N = M - 1.

false :- holds(queue(Front, Back), N), length(Front, F), length(Back, B), N =\= F + B.
