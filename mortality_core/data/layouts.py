"""Finds a table by age and year in a grid, long or wide, and says which cell holds each value."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mortality_core.data import vocabulary as words
from mortality_core.data.grid import Cell, ErrorCell, Grid, shown
from mortality_core.data.numbers import is_number
from mortality_core.data.vocabulary import Label
from mortality_core.errors import MissingArgumentError, MortalityError, choose, plain_name

_PARSERS: Mapping[str, Callable[[Cell], Label | None]] = {"age": words.as_age, "year": words.as_year}
_RATES = {"q", "m", "rates"}
ROWS_SEARCHED = 200


class NoTableError(MortalityError):
    """The grid has no table by age and year."""


class Entry(NamedTuple):
    age: Label
    year: int
    row: int
    column: int


@dataclass
class Layout:
    """Where a table's values are. `role` is what their heading says that they hold, if there is one."""

    header_row: int
    role: str = "value"
    by_sex: bool = False
    entries: list[Entry] = field(default_factory=list)
    label_cells: dict[int, tuple[int, int]] = field(default_factory=dict)  # ages and years never clash
    notes: list[str] = field(default_factory=list)


def find_layout(grid: Grid, wanted: Sequence[str], sex: str | None) -> Layout:
    """The first table in the grid. Of a long table's columns, one whose role is `wanted` is taken."""
    for row in range(min(len(grid.rows), ROWS_SEARCHED)):
        roles = [words.heading(cell) for cell in grid.row(row)]
        layout = _wide(grid, row, roles, "year", sex) or _wide(grid, row, roles, "age", sex)
        if layout is None and {"age", "year"} <= set(roles) and sum(map(bool, grid.row(row))) > 2:
            layout = _long(grid, row, roles, wanted, sex)
        if layout is not None and layout.entries:
            return layout
    raise _no_table(grid, wanted[0])


def _no_table(grid: Grid, what: str) -> MortalityError:
    for row in range(min(len(grid.rows), ROWS_SEARCHED)):
        for column, cell in enumerate(grid.row(row)):
            if isinstance(cell, ErrorCell):
                return MortalityError(f"{grid.where(row, column)} holds {cell}. Correct it, and save again.")
            if grid.delimiter not in (None, " ") and words.as_year(str(cell).split()[0]) and " " in str(cell):
                if all(is_number(part) for part in str(cell).split()):
                    return MortalityError(
                        f"{grid.where(row, column)} has columns run together: {shown(cell)}. "
                        "Save the file again from its source."
                    )
                break
    return NoTableError(
        f"{grid.name} has no table of {what} by age and year. Give it ages down the first column and years "
        "across the top, or columns headed Age, Year, Deaths and Exposure."
    )


def _long(grid: Grid, top: int, roles: list[str | None], wanted: Sequence[str], sex: str | None) -> Layout:
    shift = _unheaded_columns(grid, top)
    roles = [None] * shift + roles
    headings = dict(enumerate(grid.row(top), start=shift))
    column, role, by_sex = value_column(grid, top, headings, wanted, sex)
    layout = Layout(top, role, by_sex)
    columns = {what: _label_column(grid, top, roles, what) for what in _PARSERS}
    width = max(place for place, cell in headings.items() if cell is not None) + 1
    for row, labels in _body(grid, layout, roles, columns, [column], sex):
        if grid.delimiter in (",", " ") and is_number(grid.cell(row, width)):
            raise MortalityError(
                f"{grid.where(row, width)} has no heading, so the line's values may have slipped. "
                "Check for a thousands separator or decimal comma that splits a number in two."
            )
        if grid.delimiter == " " and len(grid.rows[row]) < width:
            raise MortalityError(
                f"{grid.where(row, len(grid.rows[row]))} is absent. Write NA in place of a missing value."
            )
        age = labels["age"]
        if "open" in roles and plain_name(grid.cell(row, roles.index("open"))) in ("true", "1", "10"):
            age = Label(age.value, is_open=True)
        layout.entries.append(Entry(age, labels["year"].value, row, column))
    return layout


def _label_column(grid: Grid, top: int, roles: list[str | None], what: str) -> int:
    """A column headed Age or Year in full comes before one headed x or t, which may be a row number."""
    shift = len(roles) - len(grid.rows[top])
    columns = [column for column, role in enumerate(roles) if role == what]
    return min(columns, key=lambda column: what not in plain_name(grid.cell(top, column - shift)))


def _unheaded_columns(grid: Grid, top: int) -> int:
    """R writes row names with no heading above them, so its header is one field short."""
    rows = [row for row in grid.rows[top + 1 : top + 6] if row]
    if grid.delimiter is None or not rows or {len(row) for row in rows} != {len(grid.rows[top]) + 1}:
        return 0
    first = next(column for column, cell in enumerate(grid.row(top)) if cell is not None)
    parse = _PARSERS.get(words.heading(grid.cell(top, first)) or "")
    if parse and not all(parse(row[first + 1]) for row in rows) and parse(rows[0][first]):
        return 0
    return int(first == 0 and any(str(row[-1]).strip() for row in rows))


def value_column(
    grid: Grid, top: int, headings: Mapping[int, Cell], wanted: Sequence[str], sex: str | None
) -> tuple[int, str, bool]:
    found = {column: parsed for column, cell in headings.items() if (parsed := words.counts_heading(cell))}
    roles = {role for role, _ in found.values()}
    role = next((role for role in wanted if role in roles), None)
    if role is None:
        only_rates = roles & _RATES and wanted[0] not in _RATES
        rates = " Rates alone cannot be fitted: deaths and exposures are needed." if only_rates else ""
        raise MissingArgumentError(
            f"{grid.name} has no column of {wanted[0]}.{rates} Add one headed {wanted[0].title()}, or give "
            f"them in a file of their own. Its headings are: {', '.join(map(str, filter(None, grid.row(top))))}.",
            "exposures_path" * (wanted[0] == "exposures"),
        )
    sexes = {column: its_sex for column, (its_role, its_sex) in found.items() if its_role == role}
    by_sex = any(sexes.values())
    chosen = _choose_sex(grid, {its_sex or "total" for its_sex in sexes.values()}, sex) if by_sex else "total"
    columns = [column for column, its_sex in sexes.items() if (its_sex or "total") == chosen]
    if len(columns) > 1:
        names = " and ".join(shown(headings[column]) for column in columns)
        raise MortalityError(f"{grid.name} has more than one column of {wanted[0]}: {names}. Keep one.")
    return columns[0], role, by_sex


def _choose_sex(grid: Grid, present: set[str], sex: str | None) -> str:
    if sex is None and len(present) > 1:
        raise MissingArgumentError(
            f"{grid.name} holds more than one sex: {', '.join(sorted(present))}. Choose one (sex).", "sex"
        )
    if sex is None:
        return next(iter(present))
    if (chosen := words.SEXES.get(plain_name(sex), plain_name(sex))) in present:
        return chosen
    return choose(f"sex in {grid.name}", sex, {name: name for name in sorted(present)})


def _wide(grid: Grid, top: int, roles: list[str | None], across: str, sex: str | None) -> Layout | None:
    down = "age" if across == "year" else "year"
    header = grid.row(top)
    labels = {column: label for column, cell in enumerate(header) if (label := _PARSERS[across](cell))}
    values = sorted(label.value for label in labels.values())
    if not values or (len(values) == 1 and down not in roles):
        return None
    if 0 in labels and _unheaded_columns(grid, top):
        shift, side = 1, 0
    else:
        shift, side = 0, roles.index(down) if down in roles else min(labels) - 1
    below = (grid.cell(row, max(side, 0)) for row in range(top + 1, top + 6))
    if side < 0 or not any(_PARSERS[down](cell) or words.is_group(cell) for cell in below):
        return None
    layout = Layout(top)
    columns = {column + shift: label for column, label in labels.items() if column + shift > side}
    layout.label_cells = {label.value: (top, column) for column, label in labels.items()}
    body = list(_body(grid, layout, [None] * shift + roles, {down: side}, list(columns), sex))
    width = max((len(grid.rows[row]) for row, _ in body), default=0)
    for column in sorted(set(range(side + 1, width)) - set(columns)):
        cell = grid.cell(top, column - shift)
        filled = [row for row, _ in body if is_number(grid.cell(row, column))]
        if grid.delimiter in (",", " ") and filled and column - shift >= len(header):
            raise MortalityError(
                f"{grid.where(filled[0], column)} has no heading, so the line's values may have slipped. "
                "Check for a thousands separator or decimal comma that splits a number in two."
            )
        if len(filled) > len(body) / 2 and not words.is_summary(cell):
            inside = column < max(columns, default=0)
            _leave_out(grid, layout, top, column - shift, across, "column", inside=inside)
    for row, found in body:
        if grid.delimiter == " " and 1 < len(grid.rows[row]) <= max(columns, default=0):
            raise MortalityError(f"{grid.name}, line {row + 1} is short. Write NA for each missing value.")
        for column, label in columns.items():
            both = {across: label, **found}
            layout.entries.append(Entry(both["age"], both["year"].value, row, column))
    return layout


def _body(
    grid: Grid,
    layout: Layout,
    roles: list[str | None],
    label_columns: Mapping[str, int],
    value_columns: Sequence[int],
    sex: str | None,
) -> Iterator[tuple[int, dict[str, Label]]]:
    """The rows under the header that hold data for the chosen sex, with their labels."""
    rows: dict[int, dict[str, Label]] = {}
    unread: list[tuple[int, str]] = []
    for row in range(layout.header_row + 1, len(grid.rows)):
        labels = {
            what: label
            for what, column in label_columns.items()
            if (label := _PARSERS[what](grid.cell(row, column)))
        }
        if len(labels) == len(label_columns):
            rows[row] = labels
        elif 2 * sum(is_number(grid.cell(row, column)) for column in value_columns) > len(value_columns):
            unread.append((row, next(what for what in label_columns if what not in labels)))
    last = max(rows, default=0)
    for row, what in unread:
        column = label_columns[what]
        if not any(words.is_summary(cell) for cell in grid.row(row)[: max(label_columns.values()) + 1]):
            _leave_out(grid, layout, row, column, what, "row", inside=row < last)
    if "sex" in roles and rows:
        layout.by_sex = True
        sexes = {row: _sex(grid, row, roles.index("sex")) for row in rows}
        chosen = _choose_sex(grid, set(sexes.values()), sex)
        rows = {row: labels for row, labels in rows.items() if sexes[row] == chosen}
    for row, labels in rows.items():
        for what, label in labels.items():
            layout.label_cells.setdefault(label.value, (row, label_columns[what]))
        yield row, labels


def _sex(grid: Grid, row: int, column: int) -> str:
    cell = grid.cell(row, column)
    if cell is None:
        raise MortalityError(f"{grid.where(row, column)} is empty. Give every row its sex.")
    name = plain_name(f"{cell:g}" if isinstance(cell, float) else cell)
    return words.SEXES.get(name, name)


def _leave_out(
    grid: Grid, layout: Layout, row: int, column: int, what: str, line: str, *, inside: bool
) -> None:
    """Numbers under a label that cannot be read are an error inside the table, and a note beyond its edge."""
    cell, where = grid.cell(row, column), grid.where(row, column)
    if words.is_group(cell):
        raise MortalityError(f"{where} is a group of {what}s: {shown(cell)}. Single {what}s are needed.")
    if inside and not words.is_unknown(cell):
        raise MortalityError(
            f"{where} should be {'an' if what == 'age' else 'a'} {what}, but is {shown(cell)}. "
            f"Correct it, or delete the {line}."
        )
    if not any(note.endswith(f"{what} is {shown(cell)}.") for note in layout.notes):
        layout.notes.append(f"{where}: the {line} is left out, because its {what} is {shown(cell)}.")
