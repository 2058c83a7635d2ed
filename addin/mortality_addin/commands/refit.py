"""Refit: run the open study, and only then write its output sheets in place."""

import re
from collections.abc import Iterator, Mapping, Sequence

from mortality_addin.commands.host import Host, sheets_of
from mortality_addin.commands.rewriting import RETIRED, rewrite
from mortality_addin.sheets.changes import table_under
from mortality_addin.sheets.layout import Layout, lay_out
from mortality_addin.sheets.summary_sheets import NAMES
from mortality_addin.sheets.workbooks import OUTPUT_SHEETS, output_sheets
from mortality_addin.study.inputs import Study, find_sheet, read_study
from mortality_addin.study.results import Results
from mortality_addin.study.run import run_study
from mortality_core import MortalityError
from mortality_core.data.grid import Grid, column_letters

_CELL = r"\$?([A-Z]{1,3})\$?(\d+)"
_REFERENCE = re.compile(rf"(?<![\w\]])'?({'|'.join(OUTPUT_SHEETS)})'?[!.]{_CELL}(?::{_CELL})?", re.IGNORECASE)
_MOST_LISTED = 8


def open_study(host: Host, assignments: Sequence[str] = ()) -> Study:
    return read_study("This workbook", sheets_of(host), assignments)


def compute(host: Host, study: Study) -> Results:
    return run_study(study, lambda what, share: host.status(f"Mortality: {what} ({share:.0%})"))


def refit(host: Host, study: Study, then_show: str = "Summary") -> None:
    names_before = host.defined_names()
    before = _owned_sheets(host, names_before)
    results = compute(host, study)
    host.status("Mortality: writing the results")
    layouts = [lay_out(sheet) for sheet in output_sheets(results)]
    fresh = {
        name: f"={area.address(layout.sheet.name)}"
        for layout in layouts
        for name, area in layout.names.items()
    }
    retired = {
        str(name): RETIRED for name, _ in table_under(before.get("Audit"), NAMES)[1:] if name in names_before
    }
    rewrite(host, layouts, study.settings, retired | fresh)
    host.show(then_show)
    moved = list(_moved_references(host, before, names_before, layouts))
    notes = ["There are warnings. Summary and Audit list them."] * bool(results.warnings())
    if moved:
        listed = ", ".join(moved[:_MOST_LISTED])
        if len(moved) > _MOST_LISTED:
            listed += f" and {len(moved) - _MOST_LISTED} more"
        notes.append(
            f"Check your formulas in {listed}. They point by address at results that have moved. "
            "The defined names, which Audit lists, move with the results."
        )
    if notes:
        host.tell("\n\n".join(("The results are up to date.", *notes)))


def _owned_sheets(host: Host, names: Mapping[str, str]) -> dict[str, Grid]:
    """The output sheets as they stand. Raises if rewriting one would lose work of the user's."""
    grids, sheets = {}, sheets_of(host)
    for sheet in OUTPUT_SHEETS:
        grid = find_sheet(
            {name: load for name, load in sheets.items() if name.casefold() == sheet.casefold()}, sheet
        )
        if grid is None or not any(cell not in (None, "") for row in grid.rows for cell in row):
            continue
        if not re.match(rf"='?{sheet}'?!", names.get(f"{sheet}_title", ""), re.IGNORECASE):
            raise MortalityError(f"The sheet {grid.name} is yours, and the results need its name. Rename it.")
        for row, column, _ in host.formulas(grid.name)[:1]:
            raise MortalityError(
                f"{grid.where(row, column)} holds a formula, which Refit would clear. Move it to a sheet of "
                "your own."
            )
        grids[sheet] = grid
    return grids


def _place(letters: str, digits: str) -> tuple[int, int]:
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(digits) - 1, column - 1


def _meaning(grid: Grid, names: Mapping[str, str], row: int, column: int) -> object:
    """The block that a cell is in, with the cell's row label and column heading."""
    for name, refers_to in names.items():
        match = _REFERENCE.search(refers_to)
        if (
            match
            and name.casefold().startswith(f"{match[1]}_".casefold())
            and match[1].casefold() == grid.name.casefold()
        ):
            (top, left), (bottom, right) = (
                _place(match[2], match[3]),
                _place(match[4] or match[2], match[5] or match[3]),
            )
            if top <= row <= bottom and left <= column <= right:
                return (name, grid.cell(row, left), grid.cell(top, column)) if match[4] else name
    return None


def _moved_references(
    host: Host, before: Mapping[str, Grid], names_before: Mapping[str, str], layouts: Sequence[Layout]
) -> Iterator[str]:
    """The user's formulas whose addresses now stand for other figures."""
    names, after = host.defined_names(), dict[str, Grid]()
    ours = {layout.sheet.name.casefold(): layout.sheet.name for layout in layouts}
    verdicts: dict[str, bool] = {}

    def has_moved(match: re.Match[str]) -> bool:
        if (sheet := ours[match[1].casefold()]) not in before:
            return False
        if sheet not in after:
            after[sheet] = Grid(sheet, host.values(sheet))
        corners = [_place(*match.group(n, n + 1)) for n in (2, 4) if match[n]]
        return any(
            _meaning(before[sheet], names_before, *at) != _meaning(after[sheet], names, *at) for at in corners
        )

    for sheet in (name for name in host.sheet_names() if before and name.casefold() not in ours):
        for row, column, text in host.formulas(sheet):
            for match in _REFERENCE.finditer(text):
                if match[0] not in verdicts:
                    verdicts[match[0]] = has_moved(match)
                if verdicts[match[0]]:
                    yield f"{sheet}!{column_letters(column)}{row + 1}"
                    break
