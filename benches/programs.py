#!/usr/bin/env python3
"""Times the programs of benches/programs beside whichever peers are installed, and checks that their
checksums agree. Then shows how Hornfels's time and memory grow with the size of a goal."""

import argparse
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import measure
import workloads

PROGRAMS = Path(__file__).resolve().parent / "programs"
SWI, GNU = "SWI-Prolog", "GNU Prolog"
GROUPS = {group: sorted((PROGRAMS / group).glob("*.pl")) for group in ("terms", "clpfd", "tabled")}
WORKLOADS = ["compound_key", "flat_key"]
PRINT_ANSWER = "answer(N), write('N = '), write(N), nl"
# In KB, and under 2 GB in all, or it cannot start. It collects no garbage, but untouched pages cost nothing.
GNU_STACKS = ["--global-size", "1000000", "--local-size", "500000", "--trail-size", "250000"]

# name: (file, goal, the smaller size, the growth in time that the algorithm has at ten times the size)
GROWTH = {
    "accumulate": ("growth/loops.pl", "acc({}, 0, N)", 10**6, 10),
    "count_down": ("growth/loops.pl", "down({}), N = 0", 10**6, 10),
    "long_reverse": ("terms/naive_reverse.pl", "range(1, {}, _L), nrev(_L, _R), hash(_R, 0, N)", 400, 100),
    "long_list": ("growth/lists.pl", "walk({}, N)", 10**5, 10),
    "subtract": ("growth/lists.pl", "odds({}, N)", 600, 100),
    "ground_constraints": ("growth/ground_constraints.pl", "divisors({}, 2, _Ds), length(_Ds, N)", 10**5, 10),
    "many_clauses": (None, "probe({}, N)", 10**4, 10),
}


class Result(NamedTuple):
    checksum: str
    seconds: float
    megabytes: float


def processor_seconds() -> float:
    """Of the children that have ended. GNU time rounds its own figure to 10 ms."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(command: list[str], options: argparse.Namespace) -> Result | None:
    """The least time and peak memory of the repeats, or None if one fails or does not finish."""
    results = []
    for _ in range(options.repeats):
        with tempfile.NamedTemporaryFile("r") as peak:
            start = processor_seconds()
            run = measure.run([measure.GNU_TIME, "--format", "%x %M", "--output", peak.name, *command], options.timeout)
            seconds = processor_seconds() - start
            checksums = re.findall(r"^N = (-?\d+)\.?$", run.output, re.MULTILINE)
            if not run.finished or not checksums:
                return None
            status, kilobytes = peak.read().split()[-2:]
            if status != "0":
                return None
            results.append(Result(",".join(checksums), seconds, int(kilobytes) / 1024))
    return Result(results[0].checksum, min(r.seconds for r in results), min(r.megabytes for r in results))


def ours(file: Path, goal: str, options: argparse.Namespace) -> Result | None:
    # Its own limit too, because measure.run cannot end it once this script has been interrupted.
    limit = ["--timeout", str(options.timeout)]
    return timed([options.hornfels, "run", "-j", "1", *limit, str(file), "-g", goal], options)


def peer_command(peer: str, group: str, file: Path, folder: Path) -> list[str] | None:
    if peer == SWI:
        return ["swipl", "-g", PRINT_ANSWER, "-t", "halt", str(file)]
    if group != "terms" or "Not for GNU Prolog" in file.read_text():
        return None
    source, native = folder / "native.pl", folder / "native"
    source.write_text(f"{file.read_text()}\nmain :- {PRINT_ANSWER}.\n:- initialization(main).\n")
    subprocess.run(["gplc", "--no-top-level", *GNU_STACKS, "-o", native, source], check=True, cwd=file.parent)
    return [str(native)]


def figures(result: Result | None) -> str:
    return f"{result.seconds:9.3f}{result.megabytes:7.0f}" if result else f"{'no answer':>16}"


def ratios(time: float, memory: float) -> str:
    return f"{time:8.2f}x{memory:7.2f}x"


def compare(group: str, files: list[Path], peers: list[str], folder: Path, options: argparse.Namespace) -> bool:
    agrees = True
    times: dict[str, list[float]] = {peer: [] for peer in peers}
    memories: dict[str, list[float]] = {peer: [] for peer in peers}
    for file in files:
        name = file.stem.removesuffix("_1")
        our = ours(file, "answer(N)", options)
        row, notes = f"{name:20}{figures(our)}", ""
        agrees &= our is not None
        for peer in peers:
            command = peer_command(peer, group, file, folder)
            their = timed(command, options) if command else None
            cell = figures(their) if command else ""
            if our and their:
                times[peer].append(our.seconds / their.seconds)
                memories[peer].append(our.megabytes / their.megabytes)
                cell += ratios(times[peer][-1], memories[peer][-1])
                if our.checksum != their.checksum:
                    agrees = False
                    notes += f"  {peer} GIVES {their.checksum}, NOT {our.checksum}"
            row += f"{cell:33}"
        print(row.rstrip() + notes, flush=True)
    for label, summary in (("geometric mean", statistics.geometric_mean), ("worst", max)):
        cells = [
            f"{f'of {len(times[peer])}':>16}{ratios(summary(times[peer]), summary(memories[peer]))}"
            if times[peer]
            else " " * 33
            for peer in peers
        ]
        if any(times.values()):
            print(f"{f'{group}: {label}':36}{''.join(cells)}".rstrip())
    print()
    return agrees


def many_clauses(folder: Path, size: int) -> Path:
    file = folder / "bands.pl"
    probe = "probe(Size, N) :- aggregate_all(sum(B), (between(0, 99, I), X is I * Size // 10, band(X, B)), N).\n"
    file.write_text(probe + "".join(f"band(X, {i}) :- X >= {10 * i}, X < {10 * i + 10}.\n" for i in range(size)))
    return file


def growth(name: str, folder: Path, options: argparse.Namespace) -> None:
    file, goal, size, expected = GROWTH[name]
    small, large = (
        ours(PROGRAMS / file if file else many_clauses(folder, n), goal.format(n), options) for n in (size, 10 * size)
    )
    grown = ratios(large.seconds / small.seconds, large.megabytes / small.megabytes) if small and large else ""
    print(f"{name:20}{size:9}{figures(small)}{10 * size:10}{figures(large)}{grown:17}{expected:9}x", flush=True)


def main() -> None:
    names = [*GROUPS, "growth", *(file.stem for files in GROUPS.values() for file in files), *WORKLOADS, *GROWTH]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hornfels")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="NAME", help=", ".join(names))
    parser.add_argument("--without", nargs="*", choices=[SWI, GNU], default=[])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--timeout", type=int, default=20, help="seconds for each run")
    options = parser.parse_args()
    if options.repeats < 1 or options.timeout < 1:
        parser.error("--repeats and --timeout must be at least 1")
    for needed in (options.hornfels, measure.GNU_TIME):
        if not shutil.which(needed):
            parser.error(f"cannot run {needed}")
    peers = [peer for peer, tool in ((SWI, "swipl"), (GNU, "gplc")) if shutil.which(tool) and peer not in options.without]

    def chosen(group: str, name: str) -> bool:
        return group in options.only or name in options.only

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        groups = {group: [file for file in files if chosen(group, file.stem)] for group, files in GROUPS.items()}
        groups["tabled"] += [workloads.write(folder, name, 1) for name in WORKLOADS if chosen("tabled", name)]
        if any(groups.values()):
            print(f"{'':20}{'Hornfels':>16}" + "".join(f"{peer:>16}{'ours / theirs':>17}" for peer in peers))
            print(f"{'':20}{'s':>9}{'MB':>7}" + f"{'s':>9}{'MB':>7}{'time':>9}{'memory':>8}" * len(peers))
        agreements = [compare(group, files, peers, folder, options) for group, files in groups.items() if files]
        if goals := [name for name in GROWTH if chosen("growth", name)]:
            columns = f"{'size':>9}{'s':>9}{'MB':>7}"
            print(f"{'growth':20}{columns} {columns}{'time':>9}{'memory':>8}{'due time':>10}")
            for name in goals:
                growth(name, folder, options)
    sys.exit(0 if all(agreements) else "the checksums differ, or Hornfels gave none")


if __name__ == "__main__":
    main()
