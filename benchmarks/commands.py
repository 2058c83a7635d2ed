"""Commands as whole processes, imports included: the median of five runs."""

import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measuring import duration, heading, in_process, row


def report():
    heading("Command", "Time", "Peak memory", "Target")
    with tempfile.TemporaryDirectory() as folder:
        demo = ["demo", "-o", Path(folder) / "demo.xlsx"]
        for arguments, target in ((["--help"], "0.3 s"), (demo, "6 s, 400 MB")):
            runs = [in_process("-m", "mortality_addin", *arguments)[1:] for _ in range(5)]
            seconds, megabytes = map(median, zip(*runs, strict=True))
            row(f"`mortality {arguments[0]}`", duration(seconds), f"{megabytes:.0f} MB", target)
