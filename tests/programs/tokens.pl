:- use_module(library(dcg/basics)).

tokens([T|Ts]) --> blanks, token(T), !, tokens(Ts).
tokens([]) --> blanks.
token(int(N)) --> digit(D), digits(Ds), { number_codes(N, [D|Ds]) }.
token(name(A)) --> letter(C), letters(Cs), { atom_codes(A, [C|Cs]) }.
token(assign) --> ":=".
letter(C) --> [C], { code_type(C, alpha) }.
letters([C|Cs]) --> letter(C), !, letters(Cs).
letters([]) --> [].

sentence --> noun_phrase, [sees], noun_phrase.
noun_phrase --> [the], ( [cat] | [dog] ).
peek(X), [X] --> [X].

?- phrase(tokens(Tokens), `x1 := 42 `).
?- phrase(sentence, Words).
?- phrase((peek(X), [_], \+ [c]), [a,b], Rest).
