right_of(A, B, Row) :- nextto(B, A, Row).
beside(A, B, Row) :- right_of(A, B, Row) ; right_of(B, A, Row).

houses(Row) :-
    Row = [h(_,norwegian,_,_,_), _, h(_,_,_,milk,_), _, _],
    member(h(red,english,_,_,_), Row), member(h(_,spanish,dog,_,_), Row),
    member(h(green,_,_,coffee,_), Row), member(h(_,ukrainian,_,tea,_), Row),
    right_of(h(green,_,_,_,_), h(ivory,_,_,_,_), Row),
    member(h(_,_,snails,_,chess), Row), member(h(yellow,_,_,_,golf), Row),
    beside(h(_,_,_,_,judo), h(_,_,fox,_,_), Row), beside(h(_,_,_,_,golf), h(_,_,horse,_,_), Row),
    member(h(_,_,_,juice,polo), Row), member(h(_,japanese,_,_,darts), Row),
    beside(h(_,norwegian,_,_,_), h(blue,_,_,_,_), Row).

?- houses(_Row), member(h(_,Owner,zebra,_,_), _Row), member(h(_,Drinker,_,water,_), _Row).
