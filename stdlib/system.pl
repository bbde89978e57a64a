% Control, terms, errors and output.

otherwise.

repeat :- between(1, inf, _).

apply(Closure, Extra) :- Goal =.. [call, Closure|Extra], call(Goal).

time(Goal) :- call(Goal).

assertion(Goal) :- ( \+ \+ call(Goal) -> true ; throw(error(assertion_failed(Goal), _)) ).

setup_call_cleanup(Setup, Goal, Cleanup) :-
    once(Setup),
    (   catch(Goal, Ball, (ignore(Cleanup), throw(Ball))) -> ignore(Cleanup)
    ;   ignore(Cleanup), fail
    ).

call_cleanup(Goal, Cleanup) :- setup_call_cleanup(true, Goal, Cleanup).

abolish_all_tables.

succ(X, Y) :-
    (   nonvar(X) -> must_be(nonneg, X) ; true ),
    Y #= X + 1,
    X #>= 0.

plus(X, Y, Z) :- Z is X + Y.

'\\=@='(X, Y) :- \+ X =@= Y.

subsumes_term(General, Specific) :-
    \+ \+ ( term_variables(Specific, Before), General = Specific, term_variables(Before, After), Before == After ).

arg(Index, Term, Argument) :-
    (   compound(Term) -> true ; must_be(compound, Term) ),
    (   var(Index) -> functor(Term, _, Arity), between(1, Arity, Index) ; true ),
    '$arg'(Index, Term, Argument).

compound_name_arguments(Term, Name, Arguments) :- Term =.. [Name|Arguments].
compound_name_arity(Term, Name, Arity) :- functor(Term, Name, Arity).

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

numbervars(Term, Start, End) :- term_variables(Term, Variables), '$number'(Variables, Start, End).

'$number'([], End, End).
'$number'(['$VAR'(N)|Variables], N, End) :- Next is N + 1, '$number'(Variables, Next, End).

clause(Head, Body) :- '$clauses'(Head, Bodies), call(Bodies, Body).

retract(Clause) :-
    must_be(callable, Clause),
    (   Clause = (Head :- Body) -> true ; Head = Clause, Body = true ),
    must_be(callable, Head),
    functor(Head, Name, Arity),
    functor(OwnHead, Name, Arity),
    clause(OwnHead, OwnBody),
    copy_term(OwnHead-OwnBody, Found),
    Found = Head-Body,
    '$retract'((OwnHead :- OwnBody)).

current_predicate(Indicator) :- '$predicates'(All), member(Indicator, All).

must_be(Type, X) :-
    (   is_of_type(Type, X) -> true
    ;   var(X) -> instantiation_error(X)
    ;   type_error(Type, X)
    ).

is_of_type(integer, X) :- integer(X).
is_of_type(any, _).
is_of_type(atom, X) :- atom(X).
is_of_type(atomic, X) :- atomic(X).
is_of_type(between(Low, High), X) :- number(X), X >= Low, X =< High.
is_of_type(boolean, X) :- ( X == true ; X == false ).
is_of_type(callable, X) :- callable(X).
is_of_type(compound, X) :- compound(X).
is_of_type(ground, X) :- ground(X).
is_of_type(list, X) :- is_list(X).
is_of_type(list(Type), X) :- is_list(X), forall(member(Element, X), is_of_type(Type, Element)).
is_of_type(nonneg, X) :- integer(X), X >= 0.
is_of_type(nonvar, X) :- nonvar(X).
is_of_type(number, X) :- number(X).
is_of_type(oneof(List), X) :- nonvar(X), memberchk(X, List).
is_of_type(positive_integer, X) :- integer(X), X > 0.
is_of_type(string, X) :- string(X).
is_of_type(var, X) :- var(X).

instantiation_error(_) :- throw(error(instantiation_error, _)).
type_error(Type, Found) :- throw(error(type_error(Type, Found), _)).
domain_error(Domain, Found) :- throw(error(domain_error(Domain, Found), _)).
existence_error(Kind, Missing) :- throw(error(existence_error(Kind, Missing), _)).

current_prolog_flag(Flag, Value) :- '$flag'(Flag, Value).

main :- '$flag'(argv, Arguments), Main = main, call(Main, Arguments).

format(Format) :- '$print'(current_output, Format, []).
format(Format, Arguments) :- '$print'(current_output, Format, Arguments).
format(Sink, Format, Arguments) :-
    (   compound(Sink) -> '$format'(Format, Arguments, Text), '$sink'(Sink, Text)
    ;   '$print'(Sink, Format, Arguments)
    ).

with_output_to(Sink, Goal) :- '$capture'(Goal, Text), '$sink'(Sink, Text).

'$sink'(Sink, Text) :- Sink =.. [Kind, Result], '$convert'(Kind, Text, Result).

current_output(current_output).

nl :- '$print'(current_output, '~n', []).
nl(Stream) :- '$print'(Stream, '~n', []).
write(Term) :- '$print'(current_output, '~w', [Term]).
write(Stream, Term) :- '$print'(Stream, '~w', [Term]).
writeln(Term) :- '$print'(current_output, '~w~n', [Term]).
writeln(Stream, Term) :- '$print'(Stream, '~w~n', [Term]).
writeq(Term) :- '$print'(current_output, '~q', [Term]).
writeq(Stream, Term) :- '$print'(Stream, '~q', [Term]).
print(Term) :- writeq(Term).
print(Stream, Term) :- writeq(Stream, Term).
write_canonical(Term) :- '$print'(current_output, '~k', [Term]).
put_char(Char) :- '$print'(current_output, '~a', [Char]).
put_char(Stream, Char) :- '$print'(Stream, '~a', [Char]).
tab(Width) :- tab(current_output, Width).
tab(Stream, Width) :- Count is max(Width, 0), '$print'(Stream, '~*c', [Count, 32]).
flush_output.
flush_output(_).

write_term(Term, Options) :- write_term(current_output, Term, Options).
write_term(Stream, Term, Options) :-
    (   memberchk(ignore_ops(true), Options) -> Format = '~k'
    ;   memberchk(quoted(true), Options) -> Format = '~q'
    ;   Format = '~w'
    ),
    '$print'(Stream, Format, [Term]).

print_message(Kind, Message) :-
    (   memberchk(Kind, [silent, debug]) -> true
    ;   Message = format(Format, Arguments) -> format(user_error, Format, Arguments), nl(user_error)
    ;   format(user_error, '~q~n', [Message])
    ).
