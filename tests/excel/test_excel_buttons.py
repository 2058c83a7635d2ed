"""The buttons, from the ribbon's callbacks, in the in-memory Excel."""

from functools import cache

import pytest

import mortality_core as mc
from mortality_addin.functions.registry import FUNCTIONS
from mortality_addin.sheets.workbooks import OUTPUT_SHEETS, study_workbook
from mortality_addin.sheets.xlsx_charts import CHART_MARK
from mortality_addin.study.inputs import Study
from tests.support.excel_gaps import Drawing, drawings
from tests.support.excel_windows import com_error

SMALL = "models=M5 paths=200 breaks=0 structure=none robustness_structures=none ages=60-79 horizon=10"
MANUAL, SEMIAUTOMATIC, CANCEL = -4135, 2, 2


@cache
def small_study():
    data = mc.load_sample("male").select(ages=(60, 89), years=(1993, 2012))
    return data, study_workbook(Study(data).with_assignments(SMALL.split()))


@pytest.fixture
def study(excel, tmp_path):
    data, content = small_study()
    (tmp_path / "study.xlsx").write_bytes(content)
    excel.open(tmp_path / "study.xlsx")
    return data


def change(excel, **settings):
    sheet = excel.sheet("Settings")
    names = [row[0] for row in sheet.Range("A1:A200").Value]
    for name, value in settings.items():
        sheet.Cells(names.index(name) + 1, 2).Value = f"'{value}"


def contents(book):
    return {
        sheet.name: (
            {place: cell.formula or cell.value for place, cell in sheet.cells_.items()},
            sorted((one.text, (one.formula or "").replace("'", "")) for one in drawings(sheet)),
        )
        for sheet in book.sheets_
    }


def texts(book):
    return {str(cell.value) for sheet in book.sheets_ for cell in sheet.cells_.values()}


def test_a_smaller_refit_keeps_the_users_work_and_leaves_nothing_stale(excel, study):
    excel.application.Calculation = SEMIAUTOMATIC
    state = excel.state()
    change(excel, models="M5, M6", ages="60-89")
    excel.press("Refit")
    sheets, mine = list(excel.book.sheets_), excel.add_sheet("Mine")
    formulas = ("=ROWS(Parameters_age_M5)", "=ROWS(Comparison_models)", "=SUM(Parameters_age_M6)")
    for row, formula in enumerate(formulas, start=1):
        mine.Cells(row, 1).Formula = formula
    (ages,), (models,), (total,) = mine.Range("A1:A3").Value
    assert (ages, models, total > 0) == (31, 3, True)
    parameters = excel.book.sheet_named("Parameters")
    own_chart = Drawing(parameters, "Mine", "=SERIES(,,Mine!$A$1:$A$2,1)")

    change(excel, models="M5", ages="60-79")
    excel.press("Refit")
    assert mine.Range("A1:A3").Value == ((21,), (2,), (com_error(2042),))
    assert excel.names()["Parameters_age_M6"] == "=NA()"
    assert excel.book.sheets_ == [*sheets, mine.target]
    assert not [cell.value for cell in parameters.cells_.values() if "M6" in str(cell.value)]
    ours = [chart for chart in drawings(parameters) if CHART_MARK in chart.text]
    assert ours
    assert not [chart for chart in ours if "[" in chart.formula or "M6" in chart.text]
    assert own_chart in drawings(parameters)
    fit = mc.fit(study.select(ages=(60, 79)), "M5")
    assert pytest.approx(fit.bic) in excel.sheet("Comparison").Range("Comparison_models").Value[1]
    assert excel.state() == state
    assert excel.opened == [(3, False)] * 2  # macros and events were off


@pytest.mark.parametrize("is_first", [True, False], ids=["first", "later"])
def test_a_failure_half_way_leaves_everything_as_it_was(excel, study, is_first):
    if not is_first:
        excel.press("Refit")
        Drawing(excel.book.sheet_named("Comparison"), "A text box of the user's")
        excel.application.Calculation = MANUAL
    change(excel, ages="65-84")
    before = contents(excel.book), excel.names(), excel.state()
    excel.faults.append("Projection")
    assert "is as it was. The cause: Excel says: Not enough memory" in excel.press("Refit")
    assert (contents(excel.book), excel.names(), excel.state()) == before


def test_an_error_cell_in_the_data_stops_a_refit(excel, study):
    excel.sheet("Deaths").Range("F14").Formula = "=1/0"
    message = excel.press("Refit")
    assert "Deaths!F14" in message
    assert "#DIV/0!" in message
    assert not set(OUTPUT_SHEETS) & {sheet.name for sheet in excel.book.sheets_}


def test_a_protected_sheet_stops_a_refit(excel, study):
    excel.add_sheet("Basis").Protect()
    assert "Basis is protected" in excel.press("Refit")


@pytest.mark.parametrize(
    ("button", "answers", "setting", "sheet"),
    [
        ("FindBreaks", ["1925"], ("breaks", "1925"), "Breaks"),
        ("Decompose", [], ("structure", "reduced_plat"), "Improvements"),
    ],
)
def test_a_button_turns_its_step_on_and_shows_its_sheet(excel, study, button, answers, setting, sheet):
    excel.press(button, *answers)
    assert setting in excel.sheet("Settings").Range("A1:B200").Value
    assert sheet == excel.application.ActiveSheet.Name
    assert len(excel.book.sheet_named(sheet).cells_) > 20


def test_check_data_reads_the_open_workbook(excel, study):
    assert excel.press("CheckData").startswith("Ages 60-79, years 1993-2012.")
    excel.sheet("Exposures").Range("F14").Value = -310.0
    assert "Exposures!F14" in excel.press("CheckData")


@pytest.fixture
def data_file(tmp_path):
    rows = (f"{year},{age},{age - 50},1000" for year in range(2000, 2006) for age in range(70, 76))
    (tmp_path / "small.csv").write_text("\n".join(("year,age,deaths,exposure", *rows)))
    return str(tmp_path / "small.csv")


def test_import_data_replaces_the_data_only_once_the_user_agrees(excel, study, data_file):
    before = contents(excel.book)
    excel.files += [data_file] * 2
    excel.press("ImportData", CANCEL)
    assert contents(excel.book) == before
    assert "Imported ages 70-75 in 2000-2005" in excel.press("ImportData")
    numbers = [cell.value for cell in excel.book.sheet_named("Exposures").cells_.values()]
    assert {n for n in numbers if isinstance(n, float | int)} == {*range(70, 76), *range(2000, 2006), 1000}
    assert excel.press("ImportData") == ""  # no file was picked


def test_a_failed_import_puts_back_formulas_without_a_link_to_the_copy(excel, study, data_file):
    excel.add_sheet("Raw").Range("A1").Value = 5.0
    excel.sheet("Deaths").Range("F14").Formula = "=Raw!A1"
    excel.files.append(data_file)
    excel.faults.append("Exposures")
    assert "is as it was" in excel.press("ImportData")
    assert excel.sheet("Deaths").Range("F14").Formula == "=Raw!A1"


def test_new_study_opens_one_that_passes_check_data(excel):
    assert excel.press("NewStudy") == ""
    assert excel.press("CheckData").startswith("Ages 60-89")


def test_client_report_opens_beside_an_unchanged_study(excel, study):
    change(excel, client="Acme Pensions")
    before = contents(excel.book)
    assert excel.press("ClientReport") == ""
    assert excel.memory.workbook is not excel.book
    assert any("Acme Pensions" in text for text in texts(excel.memory.workbook))
    assert contents(excel.book) == before


def test_help_lists_every_formula(excel):
    assert excel.press("Help") == ""
    listed = " ".join(texts(excel.memory.workbook))
    assert [name for name in FUNCTIONS if name not in listed] == []


def test_repair_takes_out_a_stale_path_and_keeps_an_array_formula_whole(excel):
    sheet, stale = excel.sheet("Sheet1"), r"'C:\Users\Ann\XLSTART\Mortality.xlam'!"
    sheet.Range("A1").Formula2 = "=MORT_VERSION()"
    sheet.Range("A2").Formula2 = "=@MORT_MODELS()"
    sheet.Range("A3:B4").FormulaArray = "=MORT_MODELS()"
    for place in ((1, 1), (2, 1), (3, 1)):  # the in-memory Excel does not let such a path be typed
        sheet.target.cells_[place].formula = sheet.target.cells_[place].formula.replace("=", f"={stale}")
    assert stale in sheet.Range("A1").Formula
    state = excel.state()
    assert "entered again" in excel.press("RepairFormulas")
    assert sheet.Range("A1").Formula2 == "=MORT_VERSION()"
    assert sheet.Range("A2").Formula2 == "=@MORT_MODELS()"  # or it would start to spill
    assert sheet.Range("B4").FormulaArray == "=MORT_MODELS()"
    assert sheet.Range("B4").CurrentArray.Address == "$A$3:$B$4"
    assert (excel.calculations, excel.state()) == (["full"], state)


def test_excel_is_put_back_if_python_dies_half_way(excel, monkeypatch):
    def die(_):
        excel.application.Calculation, excel.application.StatusBar = MANUAL, "Mortality: writing"
        excel.application.ScreenUpdating = excel.application.EnableEvents = False
        raise OSError("The remote procedure call failed")

    state = excel.state()
    monkeypatch.setattr(excel.server, "Exec", die)
    assert "remote procedure call failed" in excel.press("Refit")
    assert excel.state() == state


def test_excel_does_not_interrupt_a_long_run_with_an_alert(excel, monkeypatch):
    seen = []
    monkeypatch.setattr(excel.server, "Exec", lambda _: seen.append(excel.application.DisplayAlerts))
    excel.press("Refit")
    assert (seen, excel.application.DisplayAlerts) == ([False], True)


def test_a_python_that_does_not_start_points_to_the_doctor_and_blocks_no_later_button(excel):
    server, excel.server = excel.server, None
    assert "mortality doctor" in excel.press("Refit")
    excel.server = server
    assert "not finished" not in excel.press("ShowErrors")


def test_a_second_button_does_not_take_the_workbook_from_a_running_one(excel):
    excel.hold_button()
    excel.memory.add_workbook()
    assert "not finished" in excel.press("Refit", CANCEL)
    assert excel.run("MortalityTarget") == excel.book.name
