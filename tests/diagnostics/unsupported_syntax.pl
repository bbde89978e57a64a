:- if(true).
p(X), X > 0 => true.
:- set_prolog_flag(occurs_check, error).
