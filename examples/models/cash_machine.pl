% One account at a cash machine: three tries at the PIN, and at most 300 a day.
% The first argument of atm/6 is the history of events, newest first.

daily_limit(300).

note(20).
note(50).
note(100).
note(200).

% atm(History, Screen, WrongPins, Balance, TakenToday, Pending)
atm([], welcome, 0, 500, 0, 0).

atm([insert_card|H], pin, Wrong, Bal, Today, 0) :-
    atm(H, welcome, Wrong, Bal, Today, _).

atm([wrong_pin|H], Screen, Wrong1, Bal, Today, 0) :-
    atm(H, pin, Wrong, Bal, Today, _),
    Wrong1 is Wrong + 1,
    ( Wrong1 >= 3 -> Screen = card_kept ; Screen = pin ).

atm([right_pin|H], menu, 0, Bal, Today, 0) :-
    atm(H, pin, _, Bal, Today, _).

atm([ask(Sum)|H], counting, Wrong, Bal, Today, Sum) :-
    atm(H, menu, Wrong, Bal, Today, _),
    note(Sum),
    Sum =< Bal,
    daily_limit(Limit),
    Today < Limit.

atm([take_cash|H], menu, Wrong, Bal1, Today1, 0) :-
    atm(H, counting, Wrong, Bal, Today, Sum),
    Bal1 is Bal - Sum,
    Today1 is Today + Sum.

atm([eject|H], welcome, Wrong, Bal, Today, 0) :-
    atm(H, Screen, Wrong, Bal, Today, _),
    member(Screen, [pin, menu]).

atm([midnight|H], welcome, Wrong, Bal, 0, 0) :-
    atm(H, welcome, Wrong, Bal, _, _).

false :- atm(_History, _, _, Balance, _, _), Balance < 0.
false :- atm(_History, _, _, _, Today, _), daily_limit(Limit), Today > Limit.
