#!/usr/bin/env python3
"""Verify Horn tasks with Hornfels and, if it is installed, with Z3; compare answers, time and memory.

Without a folder it generates tasks of its own. In a folder, `TASK.pl` is given to Hornfels and its
twin `TASK.pl.smt2`, where there is one, to Z3. The exit status is 1 if two answers contradict.
"""

import argparse
import math
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from measure import peak_megabytes, run

VERDICTS = {"sat": "safe", "safe": "safe", "unsat": "unsafe", "unsafe": "unsafe"}
COLOURS = ["#1f6fd0", "#d1541f"]


def horn(arities: dict[str, int], clauses: list[tuple[str, str]]) -> str:
    lines = ["(set-logic HORN)"] + [f"(declare-fun {p} ({' Int' * n}) Bool)" for p, n in arities.items()]
    variables = " ".join(f"({name} Int)" for name in "xyzn")
    lines += [f"(assert (forall ({variables}) (=> {body} {head})))" for body, head in clauses]
    return "\n".join(lines) + "\n(check-sat)\n"


def generated() -> dict[str, str]:
    tasks = {}
    for size in (3, 30, 3000):
        tasks[f"countdown-{size}"] = horn({"p": 2}, [
            ("true", f"(p 0 {3 * size})"), ("(p x y)", "(p (+ x 1) (- y 3))"), ("(and (p x y) (< y 0))", "false")])
        tasks[f"phases-{size}"] = horn({"p": 2}, [
            ("true", f"(p 0 {size})"), ("(p x y)", f"(p (+ x 1) (ite (< x {size}) y (+ y 1)))"),
            (f"(and (p x y) (= x {2 * size}) (distinct x y))", "false")])
        tasks[f"stride-{size}"] = horn({"p": 1}, [
            ("true", "(p 0)"), ("(p x)", f"(p (+ x {size}))"), (f"(p {1000 * size + 1})", "false")])
        tasks[f"mccarthy-{size}"] = horn({"p": 2}, [
            (f"(> x {size})", "(p x (- x 10))"), (f"(and (<= x {size}) (p (+ x 11) z) (p z y))", "(p x y)"),
            (f"(and (<= x {size}) (p x y) (distinct y (- {size} 9)))", "false")])
    for count in (2, 6, 18):
        loops = [(f"(and (p{i} x y n) (< x n))", f"(p{i} (+ x 1) (+ y 1) n)") for i in range(count)]
        exits = [(f"(and (p{i} x y n) (>= x n))", f"(p{i + 1} 0 y n)") for i in range(count)]
        tasks[f"loops-{count}"] = horn({f"p{i}": 3 for i in range(count + 1)}, [
            ("(>= n 0)", "(p0 0 0 n)"), *loops, *exits, (f"(and (p{count} x y n) (distinct y (* {count} n)))", "false")])
    return tasks


def find_z3() -> str | None:
    """Prefers pip's own binary: `z3` on the path may be a launcher that costs more than most tasks."""
    return shutil.which("z3", path=sysconfig.get_path("scripts")) or shutil.which("z3")


def tasks_in(folder: Path) -> list[Path]:
    return sorted(f for f in folder.iterdir() if f.suffix in (".pl", ".smt2") and not f.name.endswith(".pl.smt2"))


def compare(tasks: list[Path], arguments: argparse.Namespace, solved: dict[str, list[float]]) -> int:
    """Prints a line for each task and a summary. Returns the number of contradictions."""
    z3, contradictions, logs, counts = find_z3(), 0, [], {"hornfels": 0, "z3": 0}
    for task in tasks:
        twin = task if task.suffix == ".smt2" else task.with_name(task.name + ".smt2")
        commands = {"hornfels": [arguments.hornfels, "verify", task]}
        if z3 and twin.exists():
            commands["z3"] = [z3, twin]
        answers, cells = {}, []
        for name, command in commands.items():
            result = run(command, arguments.timeout)
            verdict = VERDICTS.get((result.output.split() or [""])[0], "unknown")
            memory = peak_megabytes(command, arguments.timeout) if verdict != "unknown" else None
            cells.append(f"{name} {verdict:7} {result.seconds:7.3f} s {f'{memory:5.0f} MB' if memory else '':8}")
            if verdict != "unknown":
                answers[verdict] = answers.get(verdict, []) + [result.seconds]
                solved.setdefault(name, []).append(result.seconds)
                counts[name] += 1
        contradictions += len(answers) > 1
        logs += [math.log(times[0] / times[1]) for times in answers.values() if len(times) == 2]
        print(f"{task.name[:44]:44}", *cells, "CONTRADICTION" * (len(answers) > 1), flush=True)
    ratio = f"; {math.exp(sum(logs) / len(logs)):.3f} of Z3's time on the {len(logs)} both solved" if logs else ""
    print(f"Of {len(tasks)} tasks Hornfels solved {counts['hornfels']}" + f", Z3 {counts['z3']}" * bool(z3) + ratio + "\n")
    return contradictions


def cactus(solved: dict[str, list[float]], timeout: float) -> str:
    """Tasks solved against the time allowed for each, as SVG."""
    most, decades = max(map(len, solved.values())), math.log10(timeout) + 3
    x = lambda count: 70 + 540 * count / most
    y = lambda seconds: 320 - 300 * max(math.log10(seconds) + 3, 0) / decades
    parts = ['<rect width="640" height="370" fill="white"/>', '<text x="340" y="360" text-anchor="middle">tasks solved</text>']
    for seconds in (10.0**power for power in range(-3, int(decades) - 2)):
        parts.append(f'<path d="M70 {y(seconds):.0f}H610" stroke="#ddd"/>')
        parts.append(f'<text x="62" y="{y(seconds) + 4:.0f}" text-anchor="end">{seconds:g} s</text>')
    for count in range(0, most + 1, max(1, 10 ** int(math.log10(most)) // 2)):
        parts.append(f'<text x="{x(count):.0f}" y="338" text-anchor="middle">{count}</text>')
    for place, (colour, (name, times)) in enumerate(zip(COLOURS, solved.items())):
        points = " ".join(f"{x(n):.0f},{y(t):.0f}" for n, t in enumerate(sorted(times), 1))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts.append(f'<text x="84" y="{42 + 18 * place}" fill="{colour}">{name}: {len(times)}</text>')
    header = '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="370" font-family="sans-serif" font-size="13">'
    return "\n".join([header, *parts, "</svg>\n"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hornfels", help="the binary")
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--timeout", type=float, default=10, help="seconds for each run (10)")
    parser.add_argument("--plot", type=Path, help="write a cactus plot to this SVG file")
    arguments = parser.parse_args()
    solved: dict[str, list[float]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in generated().items():
            Path(scratch, name + ".smt2").write_text(text)
        contradictions = sum(compare(tasks_in(f), arguments, solved) for f in arguments.folders or [Path(scratch)])
    if arguments.plot and solved:
        arguments.plot.write_text(cactus(solved, arguments.timeout))
    return 1 if contradictions else 0


if __name__ == "__main__":
    sys.exit(main())
