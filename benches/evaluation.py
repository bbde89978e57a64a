#!/usr/bin/env python3
"""Times evaluation beside whichever peers are installed, and checks that the answers agree."""

import argparse
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import measure
import workloads

HERE = Path(__file__).resolve().parent


def timed(command: list, timeout: float, repeats: int = 1) -> tuple[str | None, float, float]:
    """The count that it prints, its least time, and its peak memory in MB (0 without GNU time)."""
    with tempfile.NamedTemporaryFile("r") as peak:
        prefix = [measure.GNU_TIME, "--format", "%M", "--output", peak.name] if Path(measure.GNU_TIME).exists() else []
        runs = [measure.run(prefix + command, timeout) for _ in range(repeats)]
        megabytes = int((peak.read().split() or ["0"])[-1]) / 1024
    found = re.search(r"^(?:N = |answer\()?(\d+)[).]*$", runs[0].output, re.MULTILINE)
    return found and found[1], min(run.seconds for run in runs), megabytes


def datafrog() -> Path | None:
    build = ["cargo", "build", "--quiet", "--release", "--target-dir", "target"]
    is_built = shutil.which("cargo") and subprocess.run(build, cwd=HERE / "datafrog").returncode == 0
    return HERE / "datafrog/target/release/datafrog-peer" if is_built else None


def peers(name: str, file: Path, compiled: Path | None) -> dict[str, list]:
    commands = {}
    if shutil.which("swipl"):
        commands["SWI-Prolog"] = ["swipl", "--table-space=16g", "-g", "answer(N), print(N), nl", "-t", "halt", file]
    if shutil.which("gringo") and name in workloads.FOR_GRINGO:
        commands["gringo"] = ["gringo", "--text", file.with_suffix(".lp")]
    if compiled and name in ("closure", "points_to"):
        commands["datafrog"] = [compiled, file]
    return commands


def compare(options: argparse.Namespace, folder: Path, name: str, compiled: Path | None) -> bool:
    def ours(file: Path, jobs: int, repeats: int):
        return timed([options.hornfels, "run", "-j", str(jobs), file, "-g", "answer(N)"], 600, repeats)

    file = workloads.write(folder, name, 1)
    count, seconds, megabytes = ours(file, 1, 5)
    print(f"{name}: {count} answers, {seconds:.3f} s, {megabytes:.0f} MB", flush=True)
    agrees = count is not None
    for peer, command in peers(name, file, compiled).items():
        if peer in options.without:
            continue
        theirs, their_seconds, their_megabytes = timed(command, options.timeout, 5 if peer == "datafrog" else 1)
        agrees &= theirs in (None, count)
        figures = f"{their_seconds:.2f} s ({their_seconds / seconds:.1f}x ours), {their_megabytes:.0f} MB"
        print(f"    {peer}: " + ("not finished" if theirs is None else figures if theirs == count else f"GIVES {theirs}"))
    if options.scale > 1 and name != "million_facts":
        large = workloads.write(folder, name, options.scale)
        (count, alone, large_megabytes), (again, together, _) = ours(large, 1, 5), ours(large, 2, 5)
        agrees &= count is not None and count == again
        growth = f"{alone:.2f} s ({alone / seconds:.1f}x), {large_megabytes:.0f} MB ({large_megabytes / max(megabytes, 1):.1f}x)"
        print(f"    scale {options.scale}: {growth}; two cores {alone / together:.2f}x as fast")
    return agrees


def start_up(hornfels: str) -> None:
    commands = {"Hornfels": [hornfels, "run", "-g", "append(X, [b], [a,b])"]}
    if shutil.which("swipl"):
        commands["SWI-Prolog"] = ["swipl", "-g", "append(X, [b], [a,b]), print(X), nl", "-t", "halt"]
    for name, command in commands.items():
        print(f"start-up, {name}: {statistics.median(measure.run(command, 10).seconds for _ in range(21)) * 1000:.1f} ms")


def increments(hornfels: str, folder: Path) -> None:
    def session(additions: int) -> float:
        entries = "answer(N).\n" + "".join(f":add edge(new{i},n{i}).\nanswer(N).\n" for i in range(additions))
        start = time.perf_counter()
        subprocess.run([hornfels, "-j", "1", file], input=entries.encode(), capture_output=True, check=True)
        return time.perf_counter() - start

    file = workloads.write(folder, "closure", 1)
    afresh = session(0)
    print(f"closure afresh: {afresh * 1000:.0f} ms; adding a fact and asking again: {(session(200) - afresh) * 5:.2f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hornfels")
    parser.add_argument("--only", nargs="*", choices=workloads.PROGRAMS, default=list(workloads.PROGRAMS))
    parser.add_argument("--without", nargs="*", choices=["SWI-Prolog", "gringo", "datafrog"], default=[])
    parser.add_argument("--scale", type=int, default=10, help="the larger size; 1 leaves it out")
    parser.add_argument("--timeout", type=float, default=30, help="seconds for each peer")
    options = parser.parse_args()
    compiled = None if "datafrog" in options.without else datafrog()
    with tempfile.TemporaryDirectory() as folder:
        agreements = [compare(options, Path(folder), name, compiled) for name in options.only]
        start_up(options.hornfels)
        increments(options.hornfels, Path(folder))
    sys.exit(0 if all(agreements) else "the answers differ")


if __name__ == "__main__":
    main()
