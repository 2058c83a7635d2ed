"""Numbers from cells, whichever decimal mark and thousands separator they were typed with."""

import math
import re
from collections.abc import Iterable
from numbers import Real

from mortality_core.data.grid import NO_STORED_VALUE, Cell, ErrorCell, Grid, shown
from mortality_core.errors import MortalityError

_MISSING = {".", "..", "...", ":", "na", "n/a", "nan", "null", "not applicable", "suppressed", "missing"}
_SPACES = " \u00a0\u202f\u2009'’"
_PATTERNS = {
    mark: re.compile(
        rf"[-+−]?(?=\D?\d)([1-9]\d{{0,2}}([{group}{_SPACES}]\d{{3}})+|\d*)(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_CLEAN = {
    mark: str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(group + _SPACES))
    for mark, group in (".,", ",.")
}
# With this many numbers such as 1,234 and none such as 1,23, the mark cannot be a decimal mark by chance.
_ENOUGH_TO_TELL = 100


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number under either decimal mark."""
    if isinstance(cell, str):
        return any(pattern.fullmatch(cell.removesuffix("%").rstrip()) for pattern in _PATTERNS.values())
    return isinstance(cell, Real) and not isinstance(cell, bool)


class NumberReader:
    """Reads the cells of one table, whose text as a whole decides what 1,234 means."""

    def __init__(self, grid: Grid, places: Iterable[tuple[int, int]], *, percent: bool = False) -> None:
        self._grid, self._percent = grid, percent
        self._mark = _decimal_mark(grid, places)

    def read(self, row: int, column: int, about: str, remedy: str) -> float:
        """The cell's number, or NaN where it is marked as missing."""
        cell = self._grid.cell(row, column)
        if cell is None or (isinstance(cell, str) and cell.casefold() in _MISSING):
            return math.nan
        value = math.inf
        if isinstance(cell, str):
            text = cell.removesuffix("%").rstrip() if self._percent else cell
            if _PATTERNS[self._mark].fullmatch(text):
                value = float(text.translate(_CLEAN[self._mark])) / (1 if text == cell else 100)
        elif isinstance(cell, Real) and not isinstance(cell, bool):
            value = float(cell)
        if not math.isinf(value):
            return value
        if cell == NO_STORED_VALUE:
            remedy = "Open the workbook in a spreadsheet program, let it calculate, and save it."
        elif isinstance(cell, str) and is_number(cell):
            remedy = f"The numbers around it use '{self._mark}' as their decimal mark; write it as they are."
        fault = f"holds {cell}" if isinstance(cell, ErrorCell) else f"is not a number: {shown(cell)}"
        raise MortalityError(f"{self._grid.where(row, column)} ({about}) {fault}. {remedy}")


def _decimal_mark(grid: Grid, places: Iterable[tuple[int, int]]) -> str:
    votes = {".": 0, ",": 0}
    unclear: list[tuple[str, int, int]] = []
    small = large = 0
    for row, column in places:
        text = grid.cell(row, column)
        if not isinstance(text, str):
            continue
        text = text.removesuffix("%").rstrip()
        if text.isdecimal():
            small, large = small + (len(text) <= 3), large + (len(text) > 3)
            continue
        marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
        if len(marks) == 1:
            votes[marks[0]] += 1
        elif marks and ("." in text or "," in text):
            unclear.append((text, row, column))
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    if not unclear or grid.delimiter == ",":
        return "."
    text, row, column = unclear[0]
    if small and not large and len(unclear) >= _ENOUGH_TO_TELL:
        return "." if "," in text else ","
    if "." in text and grid.delimiter == " ":
        return "."
    raise MortalityError(
        f"{grid.where(row, column)} is {shown(text)}, and nothing around it shows whether that is a decimal "
        "mark or a thousands separator. Store it as a number, or save it without thousands separators."
    )
