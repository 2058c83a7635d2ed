"""An open Excel workbook, through xlwings.

What xlwings cannot do alike on Windows and on a Mac is done by the macros in MortalityHost.bas.
"""

import secrets
import sys
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path
from typing import Any

from mortality_core import MortalityError, limits
from mortality_core.data.grid import ErrorCell

ADDIN_NAME = "Mortality.xlam"
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2045: "#SPILL!",
}
_FIRST_COM_ERROR = -2146828288  # COM sends a cell's error as this plus Excel's own number for it


def error_text(value: object) -> str | None:
    if type(value) is not int or not 2000 <= value - _FIRST_COM_ERROR < 2100:
        return None
    return _ERRORS.get(value - _FIRST_COM_ERROR, "an error")


class ExcelHost:
    def __init__(self, app: Any) -> None:
        self._app = app
        self._book = app.books[self._run("MortalityTarget")]
        self._held = ExitStack()

    def _run(self, macro: str, *arguments: object) -> Any:
        name = f"'{ADDIN_NAME}'!{macro}"
        if sys.platform == "darwin":  # xlwings' own call would time out while a dialogue waits for the user
            numbered = {f"arg{number}": value for number, value in enumerate(arguments, start=1)}
            result = self._app.api.run_VB_macro(name, timeout=-1, **numbered)
            return result if isinstance(result, str | int | float) else None  # "missing value" would be true
        return self._app.macro(name)(*arguments)

    def _do(self, macro: str, *arguments: object) -> None:
        """These macros give back their error, since Excel would otherwise stop in a dialogue of its own."""
        if failure := self._run(macro, *arguments):
            raise MortalityError(f"Excel says: {failure}")

    def _filled(self, sheet: str) -> Any:
        rows, columns = (int(size) for size in self._run("MortalityExtent", sheet).split(","))
        if rows * columns > limits.MAX_CELLS:
            raise MortalityError(
                f"The sheet {sheet} spreads over more than {limits.MAX_CELLS:,} cells. Split it."
            )
        corner = (max(rows, 2), max(columns, 2))  # so that the values always come as rows
        return self._book.sheets[sheet].range((1, 1), corner)

    def finish(self) -> None:
        """After this the macros refuse every call, until the next button."""
        self._run("MortalityFinish")

    def path(self) -> str:
        return str(self._run("MortalityPath"))

    def scratch_folder(self) -> Path | None:
        return (
            Path.home() / "Library/Containers/com.microsoft.Excel/Data" if sys.platform == "darwin" else None
        )

    def runs_formulas(self) -> bool:
        return sys.platform != "darwin"

    def sheet_names(self) -> list[str]:
        return list(self._book.sheet_names)

    def values(self, sheet: str) -> list[list[Any]]:
        cells = self._filled(sheet)
        rows = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in cells.value]
        # xlwings reads an error as a blank, and on a Mac cannot tell them apart.
        for entry in (self._run("MortalityErrorCells", sheet, cells.address) or "").split():
            row, column, number = map(int, entry.split(","))
            rows[row - 1][column - 1] = ErrorCell(_ERRORS.get(number, "an error"))
        return rows

    def formulas(self, sheet: str) -> list[tuple[int, int, str]]:
        if not self._run("MortalityHasFormulas", sheet):
            return []
        rows = enumerate(self._filled(sheet).formula)
        return [
            (row, column, text)
            for row, cells in rows
            for column, text in enumerate(cells)
            if str(text).startswith("=")
        ]

    def is_protected(self, sheet: str) -> bool:
        return bool(self._run("MortalityIsProtected", sheet))

    def defined_names(self) -> dict[str, str]:
        count = int(self._run("MortalityNameCount"))
        pairs = (str(self._run("MortalityNameAt", number)).partition("=") for number in range(1, count + 1))
        return {name: f"={refers_to}" for name, found, refers_to in pairs if found}

    def define_name(self, name: str, refers_to: str | None) -> None:
        self._do("MortalityDefineName", name, refers_to or "")

    def hold(self) -> None:
        with ExitStack() as undo:
            for name, value in {"screen_updating": False, "calculation": "manual"}.items():
                before = getattr(self._app, name)
                setattr(self._app, name, value)
                undo.callback(setattr, self._app, name, before)
            self._held.push(undo.pop_all())

    def release(self) -> None:
        """Puts each back, even if the other cannot be."""
        self._held.close()

    def save_copy(self, folder: str) -> str:
        suffix = Path(self._book.name).suffix
        path = (
            Path(folder)
            / f"before-{secrets.token_hex(4)}{suffix if suffix.lower().startswith('.xl') else '.xlsx'}"
        )
        self._do("MortalitySaveCopy", str(path))
        return str(path)

    def copy_sheets(self, path: str, sheets: list[str]) -> None:
        if not sheets:
            return
        self._do("MortalityOpenSource", path)
        try:
            for sheet in sheets:
                self._do("MortalityCopySheet", sheet)
        finally:
            self._do("MortalityCloseSource")

    def delete_sheet(self, sheet: str) -> None:
        self._book.sheets[sheet].delete()

    def set_text(self, sheet: str, row: int, column: int, text: str) -> None:
        self._do("MortalitySetText", sheet, row + 1, column + 1, text)

    def reenter(self, sheet: str, row: int, column: int, stale: list[str]) -> None:
        self._do("MortalityReenter", sheet, row + 1, column + 1, "\n".join(stale))

    def recalculate(self) -> None:
        self._do("MortalityRecalculate")

    def show(self, sheet: str) -> None:
        self._run("MortalityShow", sheet)

    def open_as_new(self, path: str) -> None:
        self._do("MortalityOpenAsNew", path)

    def status(self, text: str | None) -> None:
        self._app.status_bar = text or False

    def tell(self, text: str) -> None:
        self._run("MortalityTell", text)

    def confirm(self, question: str) -> bool:
        return bool(self._run("MortalityConfirm", question))

    def ask(self, question: str) -> str:
        return str(self._run("MortalityAsk", question) or "").strip()

    def pick_file(self, title: str) -> str:
        return str(self._run("MortalityPickFile", title) or "")
