"""Prints the tables of docs/performance.md: `python -m benchmarks [fits] [tasks] [commands] [catalogue]`."""

import sys

from benchmarks import catalogue, commands, fits, tasks

PARTS = {"fits": fits, "tasks": tasks, "commands": commands, "catalogue": catalogue}

for part in sys.argv[1:] or PARTS:
    PARTS[part].report()
