balance(0).
balance(B - 1) :- balance(B).
false :- balanse(B), B < 0.
