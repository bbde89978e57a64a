% What the verifier reads in place of library predicates whose own clauses test how far their
% arguments are bound, or call the evaluator's own code. Each has the answers of the predicate that
% it stands for. The interpreter never runs these.

'$model length'([], 0).
'$model length'([_|Xs], Length) :- length(Xs, Rest), Length is Rest + 1.

'$model proper_length'(List, Length) :- length(List, Length).

'$model is_list'([]).
'$model is_list'([_|Xs]) :- is_list(Xs).

'$model memberchk'(X, List) :- member(X, List).

'$model succ'(X, Y) :- X #>= 0, Y #= X + 1.

'$model nth0'(0, [X|_], X).
'$model nth0'(Index, [_|Xs], X) :- nth0(Before, Xs, X), Index is Before + 1.

'$model nth1'(Index, List, X) :- nth0(Before, List, X), Index is Before + 1.

'$model numlist'(High, High, [High]) :- integer(High).
'$model numlist'(Low, High, [Low|Rest]) :- Low < High, Next is Low + 1, numlist(Next, High, Rest).

% The call of `sort/4` leaves the order to the evaluator; the rest says what the verifier may assume.
'$model msort'(List, Sorted) :- permutation(List, Sorted), sort(0, @=<, List, Sorted).

'$model keysort'(Pairs, Sorted) :- permutation(Pairs, Sorted), sort(1, @=<, Pairs, Sorted).

'$model sort'(List, Sorted) :- '$model subsequence'(List, Kept), permutation(Kept, Sorted), sort(0, @<, List, Sorted).

'$model subsequence'([], []).
'$model subsequence'([X|Xs], [X|Ys]) :- '$model subsequence'(Xs, Ys).
'$model subsequence'([_|Xs], [Y|Ys]) :- '$model subsequence'(Xs, [Y|Ys]).
