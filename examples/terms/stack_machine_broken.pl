% stack_machine.pl with a fault: a sum ends with the wrong instruction.
% expect: unsafe

compile(num(N), [push(N)]).
compile(neg(A), Code) :- compile(A, First), append(First, [negate], Code).
compile(add(A, B), Code) :-
    compile(A, First),
    compile(B, Second),
    append(Second, [negate], Rest),
    append(First, Rest, Code).

% run(Code, HeightBefore, HeightAfter)
run([], Height, Height).
run([push(_)|Code], Before, After) :- Now = Before + 1, run(Code, Now, After).
run([negate|Code], Before, After) :- run(Code, Before, After).
run([plus|Code], Before, After) :- Now = Before - 1, run(Code, Now, After).

false :- compile(_, Code), run(Code, 0, Height), Height =\= 1.
