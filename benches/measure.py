"""Runs a command, and measures its wall-clock time and peak memory."""

import os
import signal
import subprocess
import threading
import time
from typing import NamedTuple

# A child's peak memory starts at its parent's size when it forks, so a small parent reports it.
GNU_TIME = "/usr/bin/time"


class Run(NamedTuple):
    output: str
    seconds: float
    finished: bool


def kill_group(process: subprocess.Popen) -> None:
    try:
        os.killpg(process.pid, signal.SIGKILL)
    except ProcessLookupError:
        pass


def run(command: list, timeout: float, stream: str = "stdout") -> Run:
    """Keeps what the command writes to `stream`, and discards the other."""
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: subprocess.PIPE}
    start = time.perf_counter()
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **streams)
    deadline = threading.Timer(timeout, kill_group, [process])
    deadline.start()
    output = b"".join(filter(None, process.communicate()))
    seconds = time.perf_counter() - start
    deadline.cancel()
    return Run(output.decode(errors="replace"), seconds, process.returncode >= 0)


def peak_megabytes(command: list, timeout: float) -> float | None:
    """The largest process of a second run, which GNU time would slow the timed one down to measure."""
    if not os.path.exists(GNU_TIME):
        return None
    result = run([GNU_TIME, "--format", "%M", *command], timeout, "stderr")
    return int(result.output.split()[-1]) / 1024 if result.finished else None
