% Prints the answers that SWI-Prolog gives to a file's `?- Goal.` queries, as `hornfels run` does.
% Usage: swipl benches/answers.pl -- FILE. `benches/agree.sh` compares the two.

:- use_module(library(lists), []), use_module(library(apply), []).
:- initialization(answers:start, main).

answers:start :- current_prolog_flag(argv, [File]), load_files(user:File, []).

user:term_expansion((?- Goal), (:- answers:show(user:Goal, Names))) :- prolog_load_context(variable_names, Names).

answers:show(Goal, Names) :-
    findall(Line, (call(Goal), answers:line(Names, Line)), Lines),
    list_to_set(Lines, Distinct),
    ( Distinct == [] -> writeln('false.') ; maplist(writeln, Distinct) ).

answers:line(Names, Line) :-
    Options = [quoted(true), spacing(next_argument), priority(699)],
    findall(Text,
            ( lists:member(Name = Value, Names), nonvar(Value), \+ sub_atom(Name, 0, 1, _, '_'),
              format(atom(Text), '~w = ~W', [Name, Value, Options]) ),
            Texts),
    ( Texts == [] -> Line = 'true.' ; atomic_list_concat(Texts, ', ', Joined), atom_concat(Joined, '.', Line) ).
