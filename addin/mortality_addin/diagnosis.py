"""What `mortality doctor` reports, and the check that every installation shares."""

import subprocess
from dataclasses import dataclass

from mortality_addin import __version__

# Without PYTHONPATH or the current folder, which may be a workbook's, on the path.
SAFE_FLAGS = ("-E", "-P")


@dataclass(frozen=True)
class Check:
    """It has passed if it has no `remedy`."""

    finding: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"FAULT  {self.finding}\n       {self.remedy}" if self.remedy else f"ok     {self.finding}"


def check_interpreter(interpreter: str, module: str, install: str) -> Check:
    """Start it, and import `module`, as the add-in would."""
    script = f"import {module}, mortality_addin; print(mortality_addin.__version__)"
    try:
        run = subprocess.run(
            [interpreter, *SAFE_FLAGS, "-c", script],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired):
        return Check(f"The add-in's Python, {interpreter}, does not start.", f"Run `{install}` again.")
    if run.stdout.strip() != __version__:
        found = run.stdout.strip() or "".join(run.stderr.strip().splitlines()[-1:])
        return Check(
            f"The add-in's Python, {interpreter}, does not load version {__version__}: {found}",
            f"Run `{install}` again.",
        )
    return Check(f"The add-in's Python is {interpreter}.")
