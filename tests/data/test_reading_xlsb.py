"""No free spreadsheet program saves xlsb, so cells are written into a blank workbook, record by record."""

import struct
import zipfile

import pytest
from pyopenvba import ExcelFile

import mortality_core as mc

NO_CELLS = b"\x91\x01\x00\x92\x01\x00"
TABLE = {0: ["Year", "Age", "Deaths", "Exposure"], 1: [2000, 60, 10, 1000.5], 2: [2000, 61, 11, 1100]}
NOT_AVAILABLE = b"\x2a"


def record(kind, fields):
    return bytes([kind, len(fields)]) + fields


def cell(column, value):
    place = struct.pack("<II", column, 0)
    if isinstance(value, str):
        return record(6, place + struct.pack("<I", len(value)) + value.encode("utf-16-le"))
    if isinstance(value, bytes):
        return record(3, place + value)
    return record(1, place) if value is None else record(5, place + struct.pack("<d", value))


@pytest.fixture
def xlsb(tmp_path):
    def save(rows):
        blank, path = tmp_path / "blank.xlsb", tmp_path / "book.xlsb"
        ExcelFile.create_new(blank).close()
        cells = b"".join(
            record(0, struct.pack("<I13x", row)) + b"".join(cell(*pair) for pair in enumerate(values))
            for row, values in rows.items()
        )
        with zipfile.ZipFile(blank) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                new.writestr(name, old.read(name).replace(NO_CELLS, NO_CELLS[:3] + cells + NO_CELLS[3:]))
        return path

    return save


def test_formatting_in_the_last_cell_changes_nothing(xlsb):
    data = mc.read_data(xlsb(TABLE | {2**20 - 1: [None] * 2**14}))
    assert (data.death_values.tolist(), data.exposure_values.tolist()) == ([[10], [11]], [[1000.5], [1100]])


def test_an_error_cell_is_named(xlsb):
    with pytest.raises(mc.MortalityError, match=r"Sheet1!D3 \(age 61, year 2000\) holds #N/A"):
        mc.read_data(xlsb(TABLE | {2: [2000, 61, 11, NOT_AVAILABLE]}))


def test_a_value_in_the_last_cell_meets_the_limit_before_the_sheet_is_laid_out(xlsb):
    with pytest.raises(mc.MortalityError, match="spreads over more than"):
        mc.read_data(xlsb(TABLE | {2**20 - 1: [*[None] * (2**14 - 1), 1]}))
