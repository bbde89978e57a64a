#!/usr/bin/env python3
"""Run every engine and Z3 on seeded random Horn systems, and report where any two disagree.

    benches/differential.py HORNFELS [COUNT] [FIRST_SEED]

Z3 comes from `pip install z3-solver`. The systems that show a disagreement, a rejected witness or
a crash are kept in the current folder, and the exit status is then 1.
"""

import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from verification import VERDICTS, find_z3

ENGINES = ["auto", "rahit", "rahft", "tar", "pdr", "bmc"]
MILLISECONDS = 30
LIMITS = ["time limit", "too wide", "given up"]
BETWEEN = '(get-info :reason-unknown)\n(echo "next")\n(reset)\n'
BATCH = 250
NUMBERS = ["a", "b", "c", "d", "e"]


class Generator:
    def __init__(self, seed: int):
        self.rng = random.Random(seed)
        self.sort = "Real" if self.rng.random() < 0.2 else "Int"

    def constant(self, low: int, high: int) -> str:
        value = self.rng.randint(low, high)
        digits = f"{abs(value)}.0" if self.sort == "Real" else str(abs(value))
        return f"(- {digits})" if value < 0 else digits

    def term(self, names: list[str]) -> str:
        name, roll = self.rng.choice(names), self.rng.random()
        if roll < 0.35:
            return name
        if roll < 0.7:
            return f"(+ {name} {self.constant(-3, 3)})"
        if roll < 0.8:
            return f"({self.rng.choice('+-')} {name} {self.rng.choice(names)})"
        if roll < 0.87:
            return f"(* {self.constant(-2, 3)} {name})"
        if roll < 0.93 and self.sort == "Int":
            return f"({self.rng.choice(['mod', 'div'])} {name} {self.rng.randint(2, 4)})"
        return f"(ite {self.condition(names)} {name} {self.term(names)})"

    def condition(self, names: list[str]) -> str:
        roll = self.rng.random()
        if roll < 0.2:
            connective = self.rng.choice(["and", "and", "or", "=", "xor"])
            return f"({connective} {self.condition(names)} {self.condition(names)})"
        if roll < 0.27:
            return self.rng.choice(["flag", "(not flag)"])
        bound = self.constant(-4, 12) if self.rng.random() < 0.7 else self.rng.choice(names)
        return f"({self.rng.choice(['<', '<=', '>', '>=', '=', 'distinct'])} {self.term(names)} {bound})"

    def clause(self, head: str | None, calls: list[str], shapes: dict[str, list[str]]) -> str:
        body, names = [], []
        for callee in calls:
            arguments = ["flag" if sort == "Bool" else self.rng.choice(NUMBERS) if self.rng.random() < 0.1
                         else NUMBERS[(len(names) + place) % len(NUMBERS)] for place, sort in enumerate(shapes[callee])]
            names += [argument for argument in arguments if argument != "flag"]
            body.append(f"({callee} {' '.join(arguments)})")
        is_fixed = not calls and self.rng.random() < 0.7
        names = names or NUMBERS[:2]
        body += [self.condition(names) for _ in range(self.rng.randint(head is None, 1 + (head is None)))]
        values = [self.condition(names) if sort == "Bool" else self.constant(-2, 4) if is_fixed else self.term(names)
                  for sort in shapes.get(head, [])]
        conclusion = f"({head} {' '.join(values)})" if head else "false"
        variables = " ".join(f"({name} {self.sort})" for name in NUMBERS)
        return f"(assert (forall ({variables} (flag Bool)) (=> (and true {' '.join(body)}) {conclusion})))"

    def system(self) -> str:
        rng = self.rng
        shapes = {f"p{n}": [self.sort] * rng.randint(1, 3) + ["Bool"] * (rng.random() < 0.2)
                  for n in range(rng.randint(1, 4))}
        names, most_calls = list(shapes), rng.choice([1, 1, 2])
        lines = ["(set-logic HORN)"] + [f"(declare-fun {p} ({' '.join(s)}) Bool)" for p, s in shapes.items()]
        lines.append(self.clause(names[0], [], shapes))
        lines += [self.clause(later, [earlier], shapes) for earlier, later in zip(names, names[1:])]
        for _ in range(rng.randint(1, 4)):
            lines.append(self.clause(rng.choice(names), rng.choices(names, k=rng.randint(1, most_calls)), shapes))
        lines.append(self.clause(None, [names[-1]] + rng.choices(names, k=rng.randrange(most_calls)), shapes))
        return "\n".join(lines) + "\n(check-sat)\n"


def verdicts_of(command: list[str], script: Path, count: int) -> list[str]:
    """An answer that is missing, or that is unknown for any reason but a limit, is a fault."""
    output = subprocess.run([*command, script], capture_output=True, text=True).stdout
    verdicts = []
    for answer in output.split("next\n")[:-1]:
        is_limit = "z3" in Path(command[0]).name or any(words in answer for words in LIMITS)
        verdicts.append(VERDICTS.get(answer.split()[0], "unknown" if is_limit else "fault"))
    return verdicts + ["fault"] * (count - len(verdicts))


def main() -> int:
    z3 = find_z3()
    if not z3 or not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    binary = sys.argv[1]
    count, first = (list(map(int, sys.argv[2:])) + [1000, 0][len(sys.argv) - 2:])
    commands = {engine: [binary, "--jobs", "1", "--engine", engine] for engine in ENGINES} | {"z3": [z3]}
    tally: dict[str, Counter] = {name: Counter() for name in commands}
    faults = 0
    for start in range(first, first + count, BATCH):
        seeds = range(start, min(start + BATCH, first + count))
        texts = [Generator(seed).system() for seed in seeds]
        with tempfile.TemporaryDirectory() as folder:
            script = Path(folder, "systems.smt2")
            script.write_text("".join(f'(set-option :timeout {MILLISECONDS})\n{text}{BETWEEN}' for text in texts))
            results = {name: verdicts_of(command, script, len(texts)) for name, command in commands.items()}
        for place, (seed, text) in enumerate(zip(seeds, texts)):
            verdicts = {name: answers[place] for name, answers in results.items()}
            for name, verdict in verdicts.items():
                tally[name][verdict] += 1
            if "fault" in verdicts.values() or {"safe", "unsafe"} <= set(verdicts.values()):
                faults += 1
                Path(f"seed-{seed}.smt2").write_text(text)
                print(f"seed-{seed}.smt2", verdicts, flush=True)
        print(f"{seeds.stop - first} systems, {faults} faults:", {n: dict(c) for n, c in tally.items()}, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
