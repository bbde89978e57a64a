% Running grammars, and the usual pieces of grammars over character codes.

phrase(Body, Tokens) :- phrase(Body, Tokens, []).

phrase(Body, Tokens, Rest) :-
    must_be(nonvar, Body),
    (   ( var(Tokens) ; Tokens = [] ; Tokens = [_|_] ) -> true ; type_error(list, Tokens) ),
    '$grammar_body'(Body, Tokens, Rest, Goal),
    call(Goal).

eos([], []).
remainder(Rest, Rest, []).

blank --> [Code], { code_type(Code, space) }.
blanks --> ( blank -> blanks ; [] ).
white --> [Code], { code_type(Code, white) }.
whites --> ( white -> whites ; [] ).
nonblank(Code) --> [Code], { code_type(Code, graph) }.
nonblanks(Codes) --> ( nonblank(Code) -> { Codes = [Code|Rest] }, nonblanks(Rest) ; { Codes = [] } ).

digit(Code) --> [Code], { code_type(Code, digit) }.
digits(Codes) --> ( digit(Code) -> { Codes = [Code|Rest] }, digits(Rest) ; { Codes = [] } ).

integer(Number) --> '$signed'(Codes), { number_codes(Number, Codes) }.

number(Number) -->
    '$signed'(Whole),
    (   ".", digit(First) -> digits(Rest), { append(Whole, [0'., First|Rest], Codes) } ; { Codes = Whole } ),
    { number_codes(Number, Codes) }.

'$signed'(Codes) -->
    (   "-" -> { Codes = [0'-, First|Rest] } ; ( "+" -> [] ; [] ), { Codes = [First|Rest] } ),
    digit(First),
    digits(Rest).

string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

string_without(Stops, Codes) -->
    (   [Code], { string_codes(Stops, Set), \+ memberchk(Code, Set) }
    ->  { Codes = [Code|Rest] }, string_without(Stops, Rest)
    ;   { Codes = [] }
    ).
