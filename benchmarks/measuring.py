"""Timing, memory, and the tables that show them."""

import os
import statistics
import subprocess
import sys
import tempfile
import time


def timed(work, budget=2.0):
    """The median seconds of as many runs as fit in the budget, and the result."""
    seconds = []
    while sum(seconds) < budget:
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def in_process(*arguments):
    """A new Python's output, seconds and peak megabytes. Windows does not tell the last."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process, megabytes = subprocess.Popen([sys.executable, *arguments], stdout=output), float("nan")
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        if process.wait():
            raise RuntimeError(f"{arguments} failed")
        seconds = time.perf_counter() - start
        output.seek(0)
        return output.read(), seconds, megabytes


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def heading(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)
