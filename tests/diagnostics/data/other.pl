:- module(other, []).
p(2).
