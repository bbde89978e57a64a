?- atom_concat(X, Y, ab).
?- atom_chars(hello, [H|_]), atom_length(hello, N), upcase_atom(hello, U), char_code(H, C).
?- atomic_list_concat(Parts, ',', 'a,b,,c'), atomic_list_concat([x, 1, "y"], '-', A).
?- split_string("/home//jan/", "/", "", A), split_string(" a  b ", " ", " ", B), split_string("x, y", ",", " ", C).
?- sub_atom(banana, B, _, _, ana).
?- sub_atom(hello, 1, 3, _, S), sub_string("hello", _, 2, 0, T).
?- atom_number('42', N), number_codes(M, "17"), atom_string(A, "s"), string_concat(a, "b", S), term_to_atom(f('A b', 1+2), T).
?- atom_number(foo, _).
?- term_to_atom(T, 'g(1, [a])'), T =.. L, functor(T, F, N), arg(2, T, A).
?- char_type(a, alpha), char_type('7', digit(W)), char_type('A', upper(L)), char_type(b, lower(U)).
?- with_output_to(string(S), (write(a), print('B'), nl)).
:- format("~a ~q ~w ~d ~2d ~s ~c~c ~8|x~n~e ~0f ~16r ~*c~n", [a, 'B c', "s", 12, 1234, `ab`, 104, 105, 1.5, 2.5, 255, 3, 0'*]).
:- writeq(f(- 1, -1, 1 - -1, -(-(a)), - (1+2), a:b:c, [a|b], 'x y', {a,b}, (a:-b,c), 2**3, \+a, 1-(2-3), a=b, f(:-), [-])), nl.
