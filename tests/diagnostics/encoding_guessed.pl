p('café', 1).
false :- p(_, 2).
