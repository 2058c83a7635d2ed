"""The buttons: the one list behind Excel's ribbon and LibreOffice's menu."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import mortality_core as mc
from mortality_addin.commands.host import Host, sheets_of
from mortality_addin.commands.importing import import_data, set_setting
from mortality_addin.commands.refit import compute, open_study, refit
from mortality_addin.commands.rewriting import scratch_file
from mortality_addin.functions.calls import SESSION
from mortality_addin.functions.reference import help_workbook
from mortality_addin.functions.reporting import logged
from mortality_addin.sheets.report import report_workbook
from mortality_addin.sheets.workbooks import study_workbook
from mortality_addin.study.inputs import read_settings, sample_study
from mortality_addin.study.run import window
from mortality_core import MortalityError
from mortality_core.arrays import spans

_STALE_PATH = re.compile(r"(?:'(?:[^']|'')*\.xlam'|[\w.\-]+\.xlam|\[\d+\])!(?=MORT_)", re.IGNORECASE)
_LONGEST_MESSAGE = 900  # a message box shows about a thousand characters


@dataclass(frozen=True)
class Button:
    """`image` names one of Office's own icons."""

    name: str
    label: str
    group: str
    image: str
    tip: str
    action: Callable[[Host], None]


def press(name: str, host: Host) -> None:
    """Bad input ends in a message, and so does a fault of ours."""
    try:
        BUTTONS[name].action(host)
    except MortalityError as error:
        host.tell(str(error))
    except Exception as error:
        host.tell(f"A fault in the add-in; please report it. {error!r}")
    finally:
        host.status(None)


def _message(paragraphs: Iterable[str], if_none: str, rest: str) -> str:
    shown: list[str] = []
    for paragraph in paragraphs:
        if shown and sum(map(len, shown)) + len(paragraph) > _LONGEST_MESSAGE:
            return "\n\n".join((*shown, f"{rest} lists the rest."))
        shown.append(paragraph)
    return "\n\n".join(shown) or if_none


def _open_new(host: Host, name: str, content: bytes) -> None:
    with scratch_file(host, content, name) as path:
        host.open_as_new(str(path))


def _check_data(host: Host) -> None:
    data = window(open_study(host))
    findings = (f"{level.capitalize()}: {text}" for level, _, text in mc.check_data(data).to_numpy())
    host.tell(
        f"Ages {spans(data.ages)}, years "
        f"{spans(data.years)}.\n\n{_message(findings, 'The checks found nothing.', 'Audit')}"
    )


def _turn_on(host: Host, sheet: str, **values: str) -> None:
    """Refit with these settings, and keep them if that succeeds."""
    refit(host, open_study(host, [f"{name}={value}" for name, value in values.items()]), sheet)
    for name, value in values.items():
        set_setting(host, name, value)


def _find_breaks(host: Host) -> None:
    if answer := host.ask("How many cohort breaks should the search look for? Or give their years of birth."):
        _turn_on(host, "Breaks", breaks=answer)


def _decompose(host: Host) -> None:
    is_off = read_settings(sheets_of(host))[0].structure == "none"
    _turn_on(host, "Improvements", **{"structure": "reduced_plat"} if is_off else {})


def _report(host: Host) -> None:
    study, folder = open_study(host), Path(host.path()).parent
    files = [
        folder / name if name else None for name in (study.settings.logo, study.settings.earlier_results)
    ]
    if any(files) and ("://" in host.path() or not folder.is_absolute()):
        raise MortalityError(
            "The logo and earlier results are looked for beside this workbook. Save it on this computer."
        )
    _open_new(host, "Report", report_workbook(compute(host, study), *files))


def _need_formulas(host: Host) -> None:
    if not host.runs_formulas():
        raise MortalityError(
            "MORT_ formulas do not work in Excel for Mac, and give #N/A when they are recalculated. "
            "Open this workbook in Excel for Windows, or in LibreOffice."
        )


def _show_errors(host: Host) -> None:
    _need_formulas(host)
    host.tell(
        _message((f"{where}: {text}" for where, _, text in logged()), "There are no errors.", "MORT_ERRORS()")
    )


def _repair(host: Host) -> None:
    _need_formulas(host)
    ours = [
        (sheet, *cell)
        for sheet in host.sheet_names()
        for cell in host.formulas(sheet)
        if "MORT_" in cell[2].upper()
    ]
    SESSION.forget()
    host.hold()
    try:
        for sheet, row, column, text in ours:
            host.reenter(sheet, row, column, sorted(set(_STALE_PATH.findall(text))))
    finally:
        host.release()
    host.recalculate()
    host.tell(f"Formulas in {len(ours):,} cells were entered again and recalculated.")


BUTTONS: dict[str, Button] = {
    button.name: button
    for button in (
        Button(
            "NewStudy",
            "New study",
            "Data",
            "FileNew",
            "Open a new study with the sample in it.",
            lambda host: _open_new(host, "Study", study_workbook(sample_study())),
        ),
        Button(
            "ImportData",
            "Import data",
            "Data",
            "ImportTextFile",
            "Fill Deaths and Exposures from files, or bring in an SOA table.",
            import_data,
        ),
        Button(
            "CheckData",
            "Check data",
            "Data",
            "Spelling",
            "Look for missing, swapped and odd cells.",
            _check_data,
        ),
        Button(
            "Refit",
            "Refit",
            "Study",
            "RefreshAll",
            "Run the study, and rewrite its output sheets.",
            lambda host: refit(host, open_study(host)),
        ),
        Button(
            "FindBreaks",
            "Find breaks",
            "Study",
            "ChartTrendline",
            "Refit with the number of cohort breaks that you give.",
            _find_breaks,
        ),
        Button(
            "Decompose",
            "Decompose",
            "Study",
            "ChartTypeLineInsertGallery",
            "Refit, and show improvement by age, period and cohort.",
            _decompose,
        ),
        Button(
            "ClientReport",
            "Client report",
            "Study",
            "FilePrintPreview",
            "Run the study, and open a report to send out.",
            _report,
        ),
        Button(
            "ShowErrors",
            "Show errors",
            "Formulas",
            "ErrorChecking",
            "Why formulas have failed or warned.",
            _show_errors,
        ),
        Button(
            "RepairFormulas",
            "Repair formulas",
            "Formulas",
            "CalculateNow",
            "Enter the MORT_ formulas again, without another computer's path to the add-in.",
            _repair,
        ),
        Button(
            "Help",
            "Help",
            "Formulas",
            "Help",
            "Open a list of the buttons, formulas and options.",
            lambda host: _open_new(host, "Help", help_workbook((b.label, b.tip) for b in BUTTONS.values())),
        ),
    )
}
