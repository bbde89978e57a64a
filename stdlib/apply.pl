% Calling a predicate on the elements of lists.

maplist(_, []).
maplist(Goal, [X|Xs]) :- call(Goal, X), maplist(Goal, Xs).

maplist(_, [], []).
maplist(Goal, [X|Xs], [Y|Ys]) :- call(Goal, X, Y), maplist(Goal, Xs, Ys).

maplist(_, [], [], []).
maplist(Goal, [X|Xs], [Y|Ys], [Z|Zs]) :- call(Goal, X, Y, Z), maplist(Goal, Xs, Ys, Zs).

maplist(_, [], [], [], []).
maplist(Goal, [W|Ws], [X|Xs], [Y|Ys], [Z|Zs]) :- call(Goal, W, X, Y, Z), maplist(Goal, Ws, Xs, Ys, Zs).

foldl(_, [], Result, Result).
foldl(Goal, [X|Xs], Before, Result) :- call(Goal, X, Before, After), foldl(Goal, Xs, After, Result).

foldl(_, [], [], Result, Result).
foldl(Goal, [X|Xs], [Y|Ys], Before, Result) :- call(Goal, X, Y, Before, After), foldl(Goal, Xs, Ys, After, Result).

foldl(_, [], [], [], Result, Result).
foldl(Goal, [X|Xs], [Y|Ys], [Z|Zs], Before, Result) :-
    call(Goal, X, Y, Z, Before, After),
    foldl(Goal, Xs, Ys, Zs, After, Result).

scanl(_, [], Last, [Last]).
scanl(Goal, [X|Xs], Before, [Before|Rest]) :- call(Goal, X, Before, After), scanl(Goal, Xs, After, Rest).

include(Test, List, Kept) :- partition(Test, List, Kept, _).
exclude(Test, List, Kept) :- partition(Test, List, _, Kept).

partition(_, [], [], []).
partition(Test, [X|Xs], Passed, Failed) :-
    (   call(Test, X) -> Passed = [X|Ps], Failed = Fs ; Passed = Ps, Failed = [X|Fs] ),
    partition(Test, Xs, Ps, Fs).

partition(_, [], [], [], []).
partition(Compare, [X|Xs], Less, Equal, Greater) :-
    call(Compare, X, Order),
    (   Order == (<) -> Less = [X|Ls], Equal = Es, Greater = Gs
    ;   Order == (=) -> Less = Ls, Equal = [X|Es], Greater = Gs
    ;   Less = Ls, Equal = Es, Greater = [X|Gs]
    ),
    partition(Compare, Xs, Ls, Es, Gs).

convlist(_, [], []).
convlist(Goal, [X|Xs], Converted) :-
    (   call(Goal, X, Y) -> Converted = [Y|Ys] ; Converted = Ys ),
    convlist(Goal, Xs, Ys).

max_member(AtMost, Max, [X|Xs]) :- '$best'(Xs, AtMost, max, X, Max).
min_member(AtMost, Min, [X|Xs]) :- '$best'(Xs, AtMost, min, X, Min).

'$best'([], _, _, Best, Best).
'$best'([X|Xs], AtMost, End, Before, Best) :-
    (   ( End == max -> call(AtMost, X, Before) ; call(AtMost, Before, X) ) -> After = Before ; After = X ),
    '$best'(Xs, AtMost, End, After, Best).

predsort(Compare, List, Sorted) :-
    length(List, Length),
    (   Length < 2 -> Sorted = List
    ;   Half is Length // 2,
        length(Front, Half),
        append(Front, Back, List),
        predsort(Compare, Front, Xs),
        predsort(Compare, Back, Ys),
        '$merge'(Xs, Ys, Compare, Sorted)
    ).

'$merge'(Left, Right, Compare, Merged) :-
    (   Left = [X|Xs], Right = [Y|Ys]
    ->  once(call(Compare, Order, X, Y)),
        (   Order == (<) -> Merged = [X|Rest], '$merge'(Xs, Right, Compare, Rest)
        ;   Order == (>) -> Merged = [Y|Rest], '$merge'(Left, Ys, Compare, Rest)
        ;   Order == (=), '$merge'(Left, Ys, Compare, Merged)
        )
    ;   append(Left, Right, Merged)
    ).

% Lambdas: `[X, Y]>>Goal`, and `Shared/[X]>>Goal` to keep variables from being copied.
'>>'(Parameters, Body) :- '$lambda'(Parameters, Body, []).
'>>'(Parameters, Body, A) :- '$lambda'(Parameters, Body, [A]).
'>>'(Parameters, Body, A, B) :- '$lambda'(Parameters, Body, [A, B]).
'>>'(Parameters, Body, A, B, C) :- '$lambda'(Parameters, Body, [A, B, C]).
'>>'(Parameters, Body, A, B, C, D) :- '$lambda'(Parameters, Body, [A, B, C, D]).
'>>'(Parameters, Body, A, B, C, D, E) :- '$lambda'(Parameters, Body, [A, B, C, D, E]).

'$lambda'(Parameters, Body, Arguments) :-
    (   Parameters = Shared/Own -> true ; Own = Parameters ),
    copy_term(Shared-Own-Body, Shared-Fresh-Goal),
    '$bind_parameters'(Fresh, Arguments, Extra),
    apply(Goal, Extra).

'$bind_parameters'([], Extra, Extra).
'$bind_parameters'([X|Xs], [X|Arguments], Extra) :- '$bind_parameters'(Xs, Arguments, Extra).
