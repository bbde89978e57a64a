% The code of an expression leaves one more value on the stack.
% expect: safe

compile(num(N), [push(N)]).
compile(neg(A), Code) :- compile(A, First), append(First, [negate], Code).
compile(add(A, B), Code) :-
    compile(A, First),
    compile(B, Second),
    append(Second, [plus], Rest),
    append(First, Rest, Code).

% run(Code, HeightBefore, HeightAfter)
run([], Height, Height).
run([push(_)|Code], Before, After) :- Now = Before + 1, run(Code, Now, After).
run([negate|Code], Before, After) :- run(Code, Before, After).
run([plus|Code], Before, After) :- Now = Before - 1, run(Code, Now, After).

false :- compile(_, Code), run(Code, 0, Height), Height =\= 1.
