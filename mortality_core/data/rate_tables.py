"""Tables of q and improvement scales, by age or by age and year, the SOA's exports among them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException, ElementTree

from mortality_core.data import vocabulary as words
from mortality_core.data.files import FilePath, pick_sheet, read_bytes, read_sheets
from mortality_core.data.grid import Cell, Grid, shown
from mortality_core.data.layouts import ROWS_SEARCHED, Entry, Layout, NoTableError, find_layout, value_column
from mortality_core.data.numbers import is_number
from mortality_core.data.tables import NO_YEAR, read_cells
from mortality_core.errors import MortalityError, plain_name

Rates: TypeAlias = "pd.Series[float] | pd.DataFrame"

_WANTED = ("q", "rates", "value")
_SELECT = "holds more than one table, as a select table does. Save the one that you need, by attained age."


def read_table(path: FilePath, *, sex: str | None = None, sheet: str | None = None) -> Rates:
    """Read a table of q or an improvement scale: a Series by age, or a DataFrame by age and year.

    The file may be XTbML or CSV as the Society of Actuaries exports them, or any text file or workbook.
    """
    content = read_bytes(path)
    if b"<XTbML" in content[:2000].replace(b"\0", b""):
        return rates_from_grid(_xtbml_grid(Path(path).name, content), low=-1)
    return rates_from_grid(pick_sheet(path, read_sheets(path), sheet, "Basis", "sheet"), sex, low=-1)


def rates_from_grid(grid: Grid, sex: str | None = None, low: float = 0) -> Rates:
    """Rates from `low` to 1."""
    if "death rates (period" in grid.title:
        raise MortalityError(f"By its title, {grid.name} holds central rates m. Give q = 1 − exp(−m).")
    grid = _without_soa_preamble(grid)
    try:
        layout = find_layout(grid, _WANTED, sex)
    except NoTableError:
        layout = _by_age(grid, sex)
    table = read_cells(grid, layout, "rates", (low, 1)).values
    if (gaps := table.isna()).any(axis=None):
        age = gaps.any(axis=1).idxmax()
        places = ((e.row, e.column) for e in layout.entries if e.age.value == age and gaps.at[age, e.year])
        where = next((grid.where(*place) for place in places), grid.name)
        raise MortalityError(f"{where} has no rate for age {age}. A table needs one in every cell.")
    return table[NO_YEAR].rename(None) if NO_YEAR in table.columns else table


def _without_soa_preamble(grid: Grid) -> Grid:
    starts = [row for row in range(len(grid.rows)) if plain_name(grid.cell(row, 0)) == "rowcolumn"]
    if not starts:
        return grid
    if len(starts) > 1:
        raise MortalityError(f"{grid.name} {_SELECT}")
    for row in range(starts[0]):
        if plain_name(grid.cell(row, 0)) == "scalingfactor":
            _check_unscaled(grid.name, grid.cell(row, 1))
    header = ["age", *grid.rows[starts[0]][1:]]
    return replace(grid, rows=[*[[]] * starts[0], header, *grid.rows[starts[0] + 1 :]])


def _check_unscaled(name: str, factor: Cell) -> None:
    if plain_name(factor) not in ("0", "00", "none", ""):
        raise MortalityError(f"{name} has the scaling factor {factor}. Save it with plain rates.")


def _by_age(grid: Grid, sex: str | None) -> Layout:
    """A column of ages beside a column of rates, which needs a heading only if there are several."""
    for top in range(min(len(grid.rows), ROWS_SEARCHED)):
        filled = [column for column, cell in enumerate(grid.row(top)) if cell is not None]
        if (
            len(filled) < 2
            or not words.as_age(grid.cell(top, filled[0]))
            or not is_number(grid.cell(top, filled[1]))
        ):
            continue
        side, column, headings = filled[0], filled[1], dict(enumerate(grid.row(top - 1) if top else ()))
        if len(filled) > 2 or words.counts_heading(headings.get(column)):
            if not any(headings.values()):
                raise MortalityError(
                    f"{grid.name} has several columns of rates. Head them with years or sexes."
                )
            column = value_column(grid, top - 1, headings, _WANTED, sex)[0]
        layout = Layout(top - 1)
        for row in range(top, len(grid.rows)):
            if age := words.as_age(grid.cell(row, side)):
                layout.entries.append(Entry(age, NO_YEAR, row, column))
            elif is_number(grid.cell(row, column)) and not words.is_summary(grid.cell(row, side)):
                raise MortalityError(
                    f"{grid.where(row, side)} should be an age, but is {shown(grid.cell(row, side))}. Correct it."
                )
        return layout
    raise MortalityError(
        f"{grid.name} has no table of rates. Give ages down its first column, and beside them one column of "
        "rates, or a column for each year with the years on top."
    )


def _xtbml_grid(name: str, content: bytes) -> Grid:
    try:
        tables = ElementTree.fromstring(content, forbid_dtd=True).findall("Table")
    except (ParseError, DefusedXmlException, LookupError, ValueError):
        raise MortalityError(f"{name} is not plain, well-formed XTbML. Download it again.") from None
    if len(tables) != 1:
        raise MortalityError(f"{name} {_SELECT}" if tables else f"{name} holds no table. Download it again.")
    _check_unscaled(name, tables[0].findtext("MetaData/ScalingFactor"))
    axes = [plain_name(axis.findtext("AxisName")) for axis in tables[0].iterfind("MetaData/AxisDef")]
    if axes not in (["age"], ["age", "year"]):
        raise MortalityError(
            f"{name} is by {' and '.join(axes)}. A table by age, or by age and year, is needed."
        )

    def values(axis: Element, *labels: Cell) -> list[Sequence[Cell]]:
        return [(*labels, value.get("t"), value.text) for value in axis.iter("Y")]

    rows: list[Sequence[Cell]] = [(*axes, "value")]
    for axis in tables[0].iterfind("Values/Axis"):
        rows += values(axis, axis.get("t")) if len(axes) == 2 else values(axis)
    return Grid(name, rows, delimiter=",")
