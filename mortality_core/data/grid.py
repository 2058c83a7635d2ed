"""A rectangle of raw cells that can say where each came from. Files, sheets and ranges all become one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class ErrorCell:
    """A cell that holds an error such as #N/A, or a formula whose value was never stored."""

    text: str

    def __str__(self) -> str:
        return self.text


NO_STORED_VALUE = ErrorCell("a formula with no stored value")

Cell: TypeAlias = object  # None, a number, text, a truth value, a date or an ErrorCell


@dataclass(frozen=True)
class Grid:
    """`delimiter` is that of a text file, and None for a sheet or a range (which is `relative`)."""

    name: str
    rows: Sequence[Sequence[Cell]]
    delimiter: str | None = None
    relative: bool = False

    def cell(self, row: int, column: int) -> Cell:
        """The cell's value: text trimmed, and None where it is blank or outside the grid."""
        cells = self.rows[row] if row < len(self.rows) else ()
        value = cells[column] if column < len(cells) else None
        return (value.strip() or None) if isinstance(value, str) else value

    def row(self, row: int) -> list[Cell]:
        return [self.cell(row, column) for column in range(len(self.rows[row]))]

    @property
    def title(self) -> str:
        """The text of the first rows, in lower case."""
        return " ".join(" ".join(str(cell) for row in self.rows[:3] for cell in row).casefold().split())

    def where(self, row: int, column: int) -> str:
        """The cell's address as its user sees it."""
        if self.relative:
            return f"{self.name}, row {row + 1}, column {column + 1}"
        if self.delimiter is not None:
            return f"{self.name}, line {row + 1}, field {column + 1}"
        return f"{self.name}!{column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    """0 is A, 26 is AA."""
    higher, letter = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def shown(cell: Cell) -> str:
    """A cell's value for an error message."""
    if isinstance(cell, str):
        return f"'{cell if len(cell) <= 40 else cell[:40] + '...'}'"
    return "empty" if cell is None else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
