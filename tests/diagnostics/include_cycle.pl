:- include(include_cycle).
