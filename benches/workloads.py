"""Datalog workloads. Each is a Prolog file that defines answer/1, and most have a twin for gringo.

A larger scale adds unconnected copies of the data, so that the work grows in step with it.
"""

import random
import re
from pathlib import Path

PATH = "path(X,Y) :- edge(X,Y).\npath(X,Z) :- path(X,Y), edge(Y,Z).\n"
FLIP = "flip(even,odd).\nflip(odd,even).\n"

# name: (tabled predicates, rules, the goal whose answers are counted)
PROGRAMS = {
    "closure": ("path/2", PATH, "path(X,Y)"),
    "bound_query": ("path/2", PATH, "path(n0,Y)"),
    "same_generation": (
        "same/2",
        "same(X,Y) :- parent(X,P), parent(Y,P).\nsame(X,Y) :- parent(X,P), same(P,Q), parent(Y,Q).\n",
        "same(X,Y)",
    ),
    "points_to": (
        "pts/2",
        "pts(X,Y) :- address(X,Y).\npts(X,Y) :- assign(X,Z), pts(Z,Y).\n"
        "pts(X,Y) :- load(X,Z), pts(Z,W), pts(W,Y).\npts(X,Y) :- store(Z,W), pts(Z,X), pts(W,Y).\n",
        "pts(X,Y)",
    ),
    "triangles": ("triangle/3", "triangle(X,Y,Z) :- edge(X,Y), edge(Y,Z), edge(Z,X).\n", "triangle(X,Y,Z)"),
    "one_way": ("path/2, one_way/2", PATH + "one_way(X,Y) :- path(X,Y), \\+ path(Y,X).\n", "one_way(X,Y)"),
    "shortest": (
        "dist(_,_,min)",
        "dist(X,Y,D) :- road(X,Y,D).\ndist(X,Z,D) :- dist(X,Y,A), road(Y,Z,B), D is A + B.\n"
        "near(X,Y) :- dist(X,Y,D), D < 200.\n",
        "near(X,Y)",
    ),
    "compound_key": (
        "reach/2",
        "reach(S,at(S,even)) :- start(S).\nreach(S,at(Y,Q)) :- reach(S,at(X,P)), edge(X,Y), flip(P,Q).\n" + FLIP,
        "reach(S,K)",
    ),
    "flat_key": (
        "reach/3",
        "reach(S,S,even) :- start(S).\nreach(S,Y,Q) :- reach(S,X,P), edge(X,Y), flip(P,Q).\n" + FLIP,
        "reach(S,Y,Q)",
    ),
    "million_facts": ("", "", "edge(n0,Y)"),
}
FOR_GRINGO = {"closure", "same_generation", "points_to", "triangles", "one_way"}


def facts(name: str, scale: int) -> list[str]:
    name = "compound_key" if name == "flat_key" else name  # The twins have the same facts.
    rng = random.Random(name)

    def graph(relation: str, edges: int, nodes: int, copies: int = scale) -> list[str]:
        codes = [(c * nodes, code) for c in range(copies) for code in sorted(rng.sample(range(nodes**2), edges))]
        return [f"{relation}(n{first + code // nodes},n{first + code % nodes}" for first, code in codes]

    rows = {
        "closure": lambda: graph("edge", 6000, 1500),
        "bound_query": lambda: graph("edge", 400_000 * scale, 100_000 * scale, 1) + ["edge(n0,n1", "edge(n0,n2"],
        "same_generation": lambda: [
            f"parent(n{tree}_{i},n{tree}_{rng.randint(i // 3, i // 2)}" for tree in range(scale) for i in range(1, 3000)
        ],
        "points_to": lambda: graph("address", 400, 700) + graph("assign", 700, 700)
        + graph("load", 130, 700) + graph("store", 130, 700),
        "triangles": lambda: graph("edge", 150_000, 3000),
        "one_way": lambda: graph("edge", 2600, 2000),
        "shortest": lambda: [f"{row},{rng.randint(1, 99)}" for row in graph("road", 2400, 600)],
        "compound_key": lambda: graph("edge", 4500, 1500)
        + [f"start(n{copy * 1500 + i}" for copy in range(scale) for i in range(150)],
        "million_facts": lambda: graph("edge", 1_000_000, 250_000, 1),
    }[name]()
    return [row + ").\n" for row in rows]


def write(folder: Path, name: str, scale: int) -> Path:
    tabled, rules, goal = PROGRAMS[name]
    data = "".join(facts(name, scale))
    file = folder / f"{name}_{scale}.pl"
    answer = f"answer(N) :- aggregate_all(count, {re.sub('[A-Z]', '_', goal)}, N).\n"
    file.write_text((f":- table {tabled}.\n" if tabled else "") + rules + answer + data)
    if name in FOR_GRINGO and scale == 1:
        answer = f"answer(N) :- N = #count {{ {','.join(re.findall('[A-Z]', goal))} : {goal} }}.\n#show answer/1.\n"
        file.with_suffix(".lp").write_text(rules.replace("\\+", "not") + answer + data)
    return file
