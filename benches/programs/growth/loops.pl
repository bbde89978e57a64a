% An accumulator loop and a count-down. Each needs constant memory.
acc(0, A, A).
acc(N, A, S) :- N > 0, B is A + N, M is N - 1, acc(M, B, S).

down(0).
down(N) :- N > 0, M is N - 1, down(M).
