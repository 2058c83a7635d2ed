"""Prints the tables of docs/performance.md: `python -m benchmarks [fits] [tasks] [commands]`."""

import sys

from benchmarks import commands, fits, tasks

PARTS = {"fits": fits.report, "tasks": tasks.report, "commands": commands.report}

for part in sys.argv[1:] or PARTS:
    PARTS[part]()
