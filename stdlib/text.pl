% Atoms and strings. `'$convert'(Kind, Text, Result)` takes text in any form: an atom, a string,
% a number, or a list of characters or of codes.

% Converts in whichever direction it can.
'$either'(KindOfX, X, KindOfY, Y) :-
    (   ground(X) -> '$convert'(KindOfY, X, Y) ; '$convert'(KindOfX, Y, X) ).

atom_codes(Atom, Codes) :- '$either'(atom, Atom, codes, Codes).
atom_chars(Atom, Chars) :- '$either'(atom, Atom, chars, Chars).
atom_string(Atom, String) :- '$either'(atom, Atom, string, String).
string_chars(String, Chars) :- '$either'(string, String, chars, Chars).
string_codes(String, Codes) :- '$either'(string, String, codes, Codes).
string_to_atom(String, Atom) :- '$either'(string, String, atom, Atom).
text_to_string(Text, String) :- '$convert'(string, Text, String).
char_code(Char, Code) :- atom_codes(Char, [Code]).

atom_length(Atom, Length) :- '$convert'(length, Atom, Length).
string_length(String, Length) :- '$convert'(length, String, Length).

upcase_atom(Text, Atom) :- '$convert'(upper, Text, String), '$convert'(atom, String, Atom).
downcase_atom(Text, Atom) :- '$convert'(lower, Text, String), '$convert'(atom, String, Atom).
string_upper(Text, String) :- '$convert'(upper, Text, String).
string_lower(Text, String) :- '$convert'(lower, Text, String).

atom_number(Atom, Number) :- '$either'(atom, Atom, number, Number).
number_string(Number, String) :-
    (   nonvar(String) -> split_string(String, "", " \t\n", [Digits]), '$convert'(number, Digits, Number)
    ;   '$convert'(string, Number, String)
    ).
number_codes(Number, Codes) :- '$number_text'(Number, codes, Codes).
number_chars(Number, Chars) :- '$number_text'(Number, chars, Chars).

'$number_text'(Number, Kind, Text) :-
    (   \+ ground(Text) -> '$convert'(Kind, Number, Text)
    ;   ( '$convert'(number, Text, Read) ; number_string(Read, Text) ) -> Number = Read
    ;   throw(error(syntax_error(illegal_number), _))
    ).

name(Constant, Codes) :-
    (   nonvar(Constant) -> '$convert'(codes, Constant, Codes)
    ;   '$convert'(number, Codes, Constant) -> true
    ;   '$convert'(atom, Codes, Constant)
    ).

atom_concat(Front, Back, Whole) :- '$concat'(atom, Front, Back, Whole).
string_concat(Front, Back, Whole) :- '$concat'(string, Front, Back, Whole).

'$concat'(Kind, Front, Back, Whole) :-
    (   nonvar(Front), nonvar(Back) -> '$join'([Front, Back], '', Joined), '$same_text'(Kind, Joined, Whole)
    ;   nonvar(Back) -> '$part'(Kind, Whole, Length, _, 0, Back), '$part'(Kind, Whole, 0, Length, _, Front)
    ;   '$part'(Kind, Whole, 0, Length, _, Front), '$part'(Kind, Whole, Length, _, 0, Back)
    ).

'$same_text'(Kind, String, Text) :-
    (   var(Text) -> '$convert'(Kind, String, Text) ; '$convert'(string, Text, String) ).

sub_atom(Atom, Before, Length, After, Part) :- '$part'(atom, Atom, Before, Length, After, Part).
sub_string(String, Before, Length, After, Part) :- '$part'(string, String, Before, Length, After, Part).

'$part'(Kind, Text, Before, Length, After, Part) :-
    '$convert'(length, Text, Total),
    (   nonvar(Part)
    ->  '$convert'(length, Part, Length),
        '$occurrences'(Text, Part, Starts),
        member(Before, Starts),
        After is Total - Before - Length
    ;   (   nonvar(Length), nonvar(After) -> Before is Total - Length - After ; true ),
        between(0, Total, Before),
        Room is Total - Before,
        (   nonvar(After) -> Length is Room - After ; true ),
        between(0, Room, Length),
        After is Room - Length,
        '$substring'(Text, Before, Length, String),
        '$convert'(Kind, String, Part)
    ).

string_code(Index, String, Code) :- Before is Index - 1, sub_atom(String, Before, 1, _, Char), char_code(Char, Code).

atomic_list_concat(Parts, Atom) :- '$join'(Parts, '', String), '$same_text'(atom, String, Atom).

atomic_list_concat(Parts, Separator, Atom) :-
    (   ground(Parts) -> '$join'(Parts, Separator, String), '$same_text'(atom, String, Atom)
    ;   '$split'(Atom, Separator, Parts)
    ).

concat_atom(Parts, Atom) :- atomic_list_concat(Parts, Atom).
concat_atom(Parts, Separator, Atom) :- atomic_list_concat(Parts, Separator, Atom).
atomics_to_string(Parts, String) :- '$join'(Parts, '', String).

normalize_space(Sink, Text) :-
    split_string(Text, " \t\n", "", Pieces),
    exclude(==(""), Pieces, Words),
    '$join'(Words, ' ', String),
    format(Sink, '~w', [String]).

term_to_atom(Term, Atom) :- '$term_text'(Term, atom, Atom).
term_string(Term, String) :- '$term_text'(Term, string, String).
atom_to_term(Atom, Term, Bindings) :- '$read_term'(Atom, Term, Bindings).

'$term_text'(Term, Kind, Text) :-
    (   nonvar(Text) -> '$read_term'(Text, Term, _)
    ;   '$format'('~q', [Term], String), '$convert'(Kind, String, Text)
    ).

char_type(Char, Type) :- '$type'(Char, Type, chars).
code_type(Code, Type) :- '$type'(Code, Type, codes).

% With no character given, only the first 256 are tried.
'$type'(Given, Type, Kind) :-
    (   var(Given) -> between(0, 255, Code), '$convert'(Kind, [Code], [Given])
    ;   integer(Given) -> Code = Given
    ;   atom_codes(Given, [Code])
    ),
    (   atom(Type) -> '$char_class'(Code, Type) ; '$relative'(Type, Code, Kind) ).

'$relative'(digit(Weight), Code, _) :- between(0'0, 0'9, Code), Weight is Code - 0'0.
'$relative'(xdigit(Weight), Code, _) :- downcase_atom([Code], Char), sub_atom('0123456789abcdef', Weight, 1, _, Char).
'$relative'(upper(Lower), Code, Kind) :- '$char_class'(Code, upper), '$case'(lower, Code, Kind, Lower).
'$relative'(lower(Upper), Code, Kind) :- '$char_class'(Code, lower), '$case'(upper, Code, Kind, Upper).
'$relative'(to_lower(Other), Code, Kind) :- '$case'(lower, Code, Kind, Other).
'$relative'(to_upper(Other), Code, Kind) :- '$case'(upper, Code, Kind, Other).

'$case'(Case, Code, Kind, Other) :- '$convert'(Case, [Code], String), '$convert'(Kind, String, [Other]).
