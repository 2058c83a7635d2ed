"""The little that a spreadsheet program must do for the buttons. Rows and columns count from 0."""

from functools import partial
from pathlib import Path
from typing import Any, Protocol

from mortality_core.data.grid import Grid
from mortality_core.data.workbooks import Sheets


class Host(Protocol):
    """An open workbook, and the program that has it open."""

    def path(self) -> str:
        """Where it is saved: a path or a URL, or just its name if it is not."""

    def scratch_folder(self) -> Path | None:
        """Where the program may open files, if it may not do so everywhere."""

    def runs_formulas(self) -> bool:
        """Whether MORT_ formulas work here."""

    def sheet_names(self) -> list[str]: ...

    def values(self, sheet: str) -> list[list[Any]]:
        """From A1 to the last cell that holds anything. Errors are ErrorCells."""

    def formulas(self, sheet: str) -> list[tuple[int, int, str]]:
        """The row, the column and the text of each formula."""

    def is_protected(self, sheet: str) -> bool: ...

    def defined_names(self) -> dict[str, str]:
        """What each name of the workbook refers to, such as ='Basis'!$A$4:$Z$60."""

    def define_name(self, name: str, refers_to: str | None) -> None:
        """None removes it."""

    def hold(self) -> None:
        """Stop redrawing and recalculating."""

    def release(self) -> None:
        """Put those two back as they were."""

    def save_copy(self, folder: str) -> str:
        """Gives the path of a copy of the workbook as it is now."""

    def copy_sheets(self, path: str, sheets: list[str]) -> None:
        """Make these sheets like those of the file.

        One that exists is cleared and refilled, never deleted.
        """

    def delete_sheet(self, sheet: str) -> None: ...

    def set_text(self, sheet: str, row: int, column: int, text: str) -> None: ...

    def reenter(self, sheet: str, row: int, column: int, stale: list[str]) -> None:
        """Enter the cell's formula again, without any of the texts in `stale`."""

    def recalculate(self) -> None: ...

    def show(self, sheet: str) -> None: ...

    def open_as_new(self, path: str) -> None:
        """Open a copy of the file that has not been saved anywhere."""

    def status(self, text: str | None) -> None:
        """None gives the status bar back."""

    def tell(self, text: str) -> None: ...

    def confirm(self, question: str) -> bool: ...

    def ask(self, question: str) -> str:
        """Empty if the user cancels."""

    def pick_file(self, title: str) -> str:
        """Empty if the user cancels."""


def sheets_of(host: Host) -> Sheets:
    return {name: partial(lambda name: Grid(name, host.values(name)), name) for name in host.sheet_names()}
