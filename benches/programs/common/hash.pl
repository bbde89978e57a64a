% A checksum of a list of integers.
hash([], H, H).
hash([X|Xs], H0, H) :-
    H1 is (H0 * 31 + X) mod 1000003,
    hash(Xs, H1, H).
