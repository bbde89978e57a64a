% cache_coherence.pl with a fault: a cache stays exclusive when another reads.
% expect: unsafe

% What another cache does on seeing a read or a write.
snoop(read, invalid, invalid).
snoop(read, shared, shared).
snoop(read, exclusive, exclusive).
snoop(read, modified, shared).
snoop(write, _, invalid).

% The first cache acts.
access([invalid, invalid, invalid], [exclusive, invalid, invalid]).
access([invalid, B, C], [shared, D, E]) :- snoop(read, B, D), snoop(read, C, E).
access([exclusive, B, C], [modified, B, C]).
access([_, B, C], [modified, D, E]) :- snoop(write, B, D), snoop(write, C, E).
access([_, B, C], [invalid, B, C]).

caches([invalid, invalid, invalid]).
caches(After) :- caches(Before), access(Before, After).
caches([B, C, A]) :- caches([A, B, C]).

false :- caches([modified, B, C]), (B \= invalid ; C \= invalid).
