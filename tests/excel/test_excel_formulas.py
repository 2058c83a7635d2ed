"""Formulas, from their VBA wrappers through xlwings' call_udf and back."""

from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache

import pytest
from pyopenvba.interpreter._preprocess import DEFAULT_CONSTANTS
from pyopenvba.interpreter._values import MISSING, VBAErrorValue

from mortality_addin.excel import vba
from mortality_addin.functions import calls
from mortality_addin.functions.registry import FUNCTIONS
from tests.support.excel_windows import ENTRY_POINTS, com_error
from tests.support.formulas import example_calls

VALUE, NUM, NA = com_error(2015), com_error(2036), com_error(2042)
ERRORS = {"#VALUE!": VALUE, "#NUM!": NUM, "#N/A": NA}
RATES = [[60.0, 0.1], [61.0, 0.2], [62.0, 1.0]]


@pytest.fixture(autouse=True)
def _no_earlier_errors():
    calls.SESSION.log.clear()


@pytest.fixture
def received(monkeypatch):
    """The arguments of each call, as the formulas get them."""
    received = []
    monkeypatch.setattr(calls, "call", lambda _, arguments, cell: received.append(arguments) or [[1.0]])
    return received


@cache
def examples():
    return list(example_calls())


def as_excel_holds(rows):
    """One value, one row, or rows."""
    cells = tuple(tuple(ERRORS.get(cell, cell) for cell in row) for row in rows)
    return cells if len(cells) > 1 else cells[0] if len(cells[0]) > 1 else cells[0][0]


def as_argument(rows):
    cells = [[date.fromisoformat(c["date"]) if isinstance(c, dict) else c for c in row] for row in rows]
    return cells[0][0] if len(cells) == len(cells[0]) == 1 else cells


def test_every_formula_gives_pythons_cells(excel):
    assert {name for name, _, _ in examples()} == set(FUNCTIONS)
    calls.SESSION.results.clear()
    for name, arguments, cells in examples():
        if FUNCTIONS[name].volatile:
            cells = calls.call(name, arguments)
        assert excel.run(name, *map(as_argument, arguments)) == as_excel_holds(cells), name


def test_an_error_in_any_formulas_argument_is_never_taken_for_a_blank(excel):
    for name, arguments, _ in examples():
        given = [*map(as_argument, arguments), *[None] * len(FUNCTIONS[name].parameters)]
        for place, parameter in enumerate(FUNCTIONS[name].parameters):
            spoilt = [
                *given[:place],
                VBAErrorValue(2007),
                *given[place + 1 : len(FUNCTIONS[name].parameters)],
            ]
            assert excel.run(name, *spoilt) == VALUE, (name, parameter.name)
            assert "fault in the add-in" not in str(excel.run("MORT_ERRORS")), (name, parameter.name)
            calls.SESSION.log.clear()


@pytest.mark.parametrize(
    ("sent", "rows"),
    [
        (None, [[None]]),
        ("", [[""]]),
        (0.0, [[0.0]]),
        (3, [[3.0]]),
        (True, [[True]]),
        (Decimal("12.5"), [[12.5]]),
        (NA, [[{"error": "#N/A"}]]),
        (-2146826243, [[{"error": "#SPILL!"}]]),
        (com_error(2050), [[{"error": "an error"}]]),
        (datetime(1950, 3, 31, tzinfo=UTC), [[{"date": "1950-03-31"}]]),
        ((1.0, 2.0), [[1.0, 2.0]]),
        (((1.0, None),), [[1.0, None]]),
        (((1.0,), (VALUE,)), [[1.0], [{"error": "#VALUE!"}]]),
    ],
)
def test_call_udf_keeps_each_kind_of_cell_and_the_shape(excel, received, sent, rows):
    excel.server.CallUDF(ENTRY_POINTS, "formula", ("MORT_CHECK", "", sent))
    assert repr(received) == repr([[rows]])


def test_a_range_arrives_with_its_blanks_errors_and_dates(excel, received):
    sheet = excel.sheet("Sheet1")
    for address, formula in {"A1": "0", "B1": "=1/0", "A2": "1950-03-31"}.items():
        sheet.Range(address).Formula = formula
    excel.run("MORT_DATA", sheet.Range("A1:B2"), MISSING, sheet.Range("A1,B2"))
    cells = [[0.0, {"error": "#DIV/0!"}], [{"date": "1950-03-31"}, None]]
    assert received == [[cells, [[None]], [[{"error": "#REF!"}]]]]


def test_whole_columns_and_rows_are_cut_short_but_keep_their_first_cell(excel, received):
    sheet = excel.sheet("Sheet1")
    sheet.Range("B3").Value = 7.0
    excel.run("MORT_DATA", sheet.Range("B:C"), sheet.Range("3:3"), sheet.Range("B9:B99999"))
    assert received == [[[[None, None], [None, None], [7.0, None]], [[None, 7.0]], [[None]]]]


def test_a_blank_among_ages_is_an_error_whose_reason_names_the_formulas_cell(excel):
    table = excel.run("MORT_TABLE", RATES)
    assert excel.run("MORT_QX", table, [[60.0, 61.0]]) == pytest.approx((0.1, 0.2))
    excel.caller = excel.sheet("Sheet1").Range("C5").target
    assert excel.run("MORT_QX", table, [[60.0], [None]]) == VALUE
    excel.caller = excel.sheet("Sheet1").Range("E1").target
    where, level, reason = excel.run("MORT_ERRORS")
    assert where.endswith("Sheet1!C5 MORT_QX")
    assert level == "error"
    assert "must be a number" in reason


@pytest.mark.parametrize(
    "rows", [[["#NUM!"]], [["#N/A", 0.0, "text"]], [["#VALUE!"], [1.0]], [[1.0, "#N/A"], ["", 2.0]]]
)
def test_error_texts_become_real_errors_in_every_shape(excel, monkeypatch, rows):
    monkeypatch.setattr(calls, "call", lambda *_: rows)
    assert excel.run("MORT_VERSION") == as_excel_holds(rows)


def test_a_python_that_does_not_start_gives_an_error_and_not_zero(excel):
    excel.server = None
    assert excel.run("MORT_VERSION") == NA


def test_a_mac_gives_an_error_without_calling_python(excel, received, monkeypatch):
    monkeypatch.setitem(DEFAULT_CONSTANTS, "Mac", True)
    excel.memory.add_module(vba.own_module("MortalityCalls"), name="MortalityCalls")
    assert (excel.run("MORT_VERSION"), received) == (NA, [])


def test_an_unknown_handle_asks_for_one_full_calculation_only(excel):
    excel.open_addin()
    excel.caller = excel.sheet("Sheet1").Range("A1").target
    for _ in range(2):
        assert excel.run("MORT_STATS", "M7 60-89 1974-2012 #0123456789ab") == NA
        excel.run("ThisWorkbook.watched_AfterCalculate")
    assert excel.calculations == ["full"]
    assert len(excel.described) == len(FUNCTIONS)
