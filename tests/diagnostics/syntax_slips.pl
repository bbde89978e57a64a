p(X) :- X <= 1.
p(X) :- X != 2.
p(“text”).
p(1)
p(2).
