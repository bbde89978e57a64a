/* Ticket lock shared by three threads. A thread draws a number, spins until it is served,
   and may time out while it waits. */

% thread(PC, Ticket, Next, Serving, PC', Ticket', Next', Serving')
% One move of one thread. Ticket is 0 while the thread holds none.

% fetch-and-add
thread(idle, _, N, S, spin, N, N1, S) :- N1 is N+1.
% our turn
thread(spin, T, N, S, crit, T, N, S) :- T =:= S.
% unlock
thread(crit, _, N, S, idle, 0, N, S1) :- S1 is S+1.
% time out
thread(spin, T, N, S, quit, T, N, S) :- T > S.
% pass the abandoned turn on
thread(quit, T, N, S, idle, 0, N, S1) :- T >= S, S1 is S+1.

sys(idle, 0, idle, 0, idle, 0, 1, 1).
sys(P1, A1, Q, B, R, C, N1, S1) :-
  sys(P, A, Q, B, R, C, N, S),
  thread(P, A, N, S, P1, A1, N1, S1).
sys(P, A, Q1, B1, R, C, N1, S1) :-
  sys(P, A, Q, B, R, C, N, S),
  thread(Q, B, N, S, Q1, B1, N1, S1).
sys(P, A, Q, B, R1, C1, N1, S1) :-
  sys(P, A, Q, B, R, C, N, S),
  thread(R, C, N, S, R1, C1, N1, S1).

% mutual exclusion
false :- sys(crit, _, crit, _, _, _, _, _).
false :- sys(crit, _, _, _, crit, _, _, _).
false :- sys(_, _, crit, _, crit, _, _, _).
