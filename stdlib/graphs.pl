% Graphs. First over any relation of two arguments, named as for call/3; then over sorted lists of
% Vertex-Neighbours pairs, as in the ugraphs library of other Prologs.

:- table closure/3.
closure(Edge, From, To) :- call(Edge, From, To).
closure(Edge, From, To) :- closure(Edge, From, Via), call(Edge, Via, To).

closure0(_, Vertex, Vertex).
closure0(Edge, From, To) :- closure(Edge, From, To).

:- table distance(_, _, _, min).
distance(Edge, From, To, Length) :- call(Edge, From, To, Length).
distance(Edge, From, To, Length) :-
    distance(Edge, From, Via, Before),
    call(Edge, Via, To, Last),
    Length is Before + Last.

simple_path(Edge, From, To, Path) :- '$simple_path'(Edge, From, To, [From], Path).

'$simple_path'(_, To, To, _, [To]).
'$simple_path'(Edge, From, To, Seen, [From|Path]) :-
    call(Edge, From, Via),
    \+ memberchk(Via, Seen),
    '$simple_path'(Edge, Via, To, [Via|Seen], Path).

vertices_edges_to_ugraph(Vertices, Edges, Graph) :-
    pairs_keys_values(Edges, Sources, Targets),
    ord_union([Vertices, Sources, Targets], All),
    sort(Edges, Sorted),
    '$adjacency'(All, Sorted, Graph).

'$adjacency'([], _, []).
'$adjacency'([Vertex|Vertices], Edges, [Vertex-Targets|Graph]) :-
    '$same_key'(Edges, Vertex, Targets, Rest),
    '$adjacency'(Vertices, Rest, Graph).

vertices(Graph, Vertices) :- pairs_keys(Graph, Vertices).
edges(Graph, Edges) :- findall(From-To, (member(From-Targets, Graph), member(To, Targets)), Edges).
neighbours(Vertex, Graph, Targets) :- memberchk(Vertex-Found, Graph), Targets = Found.
neighbors(Vertex, Graph, Targets) :- neighbours(Vertex, Graph, Targets).

add_edges(Graph, New, Larger) :-
    vertices(Graph, Vertices),
    edges(Graph, Old),
    append(Old, New, Edges),
    vertices_edges_to_ugraph(Vertices, Edges, Larger).

transpose_ugraph(Graph, Transposed) :-
    vertices(Graph, Vertices),
    edges(Graph, Edges),
    transpose_pairs(Edges, Reversed),
    vertices_edges_to_ugraph(Vertices, Reversed, Transposed).

reachable(Vertex, Graph, Reached) :- '$reach'([Vertex], Graph, [Vertex], Reached).

'$reach'([], _, Reached, Reached).
'$reach'([Vertex|Pending], Graph, Seen, Reached) :-
    neighbours(Vertex, Graph, Targets),
    ord_union(Seen, Targets, More, New),
    append(New, Pending, Next),
    '$reach'(Next, Graph, More, Reached).

transitive_closure(Graph, Closure) :-
    findall(Vertex-Reached, (member(Vertex-Targets, Graph), '$reach'(Targets, Graph, Targets, Reached)), Closure).

% Fails on a cycle. Each layer holds the vertices that no remaining edge enters.
top_sort([], []).
top_sort([Entry|Entries], Sorted) :-
    pairs_keys_values([Entry|Entries], Vertices, Targets),
    ord_union(Targets, Entered),
    ord_subtract(Vertices, Entered, Layer),
    Layer \== [],
    findall(Vertex-Next, (member(Vertex-Next, [Entry|Entries]), ord_memberchk(Vertex, Entered)), Rest),
    append(Layer, Later, Sorted),
    top_sort(Rest, Later).
