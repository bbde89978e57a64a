p(1).
/* never closed
p(2).
