p(Total) :- Totl = 1.
false :- p(X), X < X.
