% Grammar rules write an arithmetic expression as text, cut it into tokens and parse it; the tree is evaluated.
answer(N) :- checksum(700, N).

:- include('../common/collected_rounds.pl').

round(I, S) :-
    phrase(text(5, I), Codes),
    phrase(tokens(Tokens), Codes),
    phrase(expression(Tree), Tokens),
    value(Tree, S).

text(0, Seed) --> !, { number_codes(Seed, Codes) }, literal(Codes).
text(Depth, Seed) -->
    { D is Depth - 1, A is (Seed * 17 + 1) mod 99991, B is (Seed * 29 + 2) mod 99991, C is A + B },
    "(", text(D, A), " + ", text(D, B), " * ", text(D, C), " - 7)".

literal([]) --> [].
literal([C|Cs]) --> [C], literal(Cs).

tokens(Ts) --> " ", !, tokens(Ts).
tokens([T|Ts]) --> token(T), !, tokens(Ts).
tokens([]) --> [].

token(plus) --> "+".
token(minus) --> "-".
token(star) --> "*".
token(open) --> "(".
token(close) --> ")".
token(num(N)) --> numeral(D), numerals(D, N).

numerals(N0, N) --> numeral(D), !, { N1 is N0 * 10 + D }, numerals(N1, N).
numerals(N, N) --> [].

numeral(D) --> [C], { C >= 0'0, C =< 0'9, D is C - 0'0 }.

expression(E) --> term(T), more_terms(T, E).

more_terms(Left, E) --> [plus], !, term(T), more_terms(add(Left, T), E).
more_terms(Left, E) --> [minus], !, term(T), more_terms(sub(Left, T), E).
more_terms(E, E) --> [].

term(T) --> factor(F), more_factors(F, T).

more_factors(Left, T) --> [star], !, factor(F), more_factors(mul(Left, F), T).
more_factors(T, T) --> [].

factor(num(N)) --> [num(N)].
factor(E) --> [open], expression(E), [close].

value(num(N), N).
value(add(A, B), V) :- value(A, X), value(B, Y), V is (X + Y) mod 1000003.
value(sub(A, B), V) :- value(A, X), value(B, Y), V is (X - Y) mod 1000003.
value(mul(A, B), V) :- value(A, X), value(B, Y), V is (X * Y) mod 1000003.
