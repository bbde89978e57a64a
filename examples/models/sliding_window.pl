% Sender side of go-back-N with cumulative acks. Sequence numbers do not wrap.

window(4).

% snd(Link, Base, Next, High)
%   Base  oldest frame not yet acknowledged
%   Next  frame to transmit next
%   High  first frame that has never been transmitted

step(connect, snd(idle, B, N, H), snd(connecting, B, N, H)).
step(accepted, snd(connecting, B, N, H), snd(open, B, N, H)).
step(send, snd(open, B, N, _), snd(open, B, N1, N1)) :-
  window(W), N < B + W, N1 is N + 1.
step(ack, snd(open, B, N, H), snd(open, B1, N, H)) :-
  B1 > B, B1 =< H.
step(timeout, snd(open, B, N, H), snd(recovering, B, B, H)) :-
  B < N.
step(resend, snd(recovering, B, N, H), snd(recovering, B, N1, H)) :-
  N < H, N1 is N + 1.
step(late_ack, snd(recovering, B, N, H), snd(recovering, B1, N, H)) :-
  B1 > B, B1 =< H.
step(caught_up, snd(recovering, B, H, H), snd(open, B, H, H)).
step(close, snd(open, B, B, H), snd(closed, B, B, H)).

%! run(+State, -Final) is multi.
run(S, S).
run(S, Final) :- step(_, S, S1), run(S1, Final).

%! sender(?State) is nondet.
sender(S) :- run(snd(idle, 0, 0, 0), S).

% an acknowledged frame has left the buffer, so it must not be next on the wire
false :- sender(snd(_, Base, Next, _)), Next < Base.
% flow control
false :- sender(snd(_, Base, _, High)), window(W), High - Base > W.
