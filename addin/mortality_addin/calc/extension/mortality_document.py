"""An open Calc document, as the buttons' Host. Its methods are called by name over the pipe."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import uno
from com.sun.star.beans import PropertyValue

_FORMULA, _CONTENT, _EVERYTHING_BUT_OBJECTS = 16, 1 | 2 | 4 | 16, 1023 - 128
_ERROR_RESULT, _OK, _OK_CANCEL, _OK_BUTTON = 4, 1, 2, 1
_ADDRESS = re.compile(r"\$?'?(.+?)'?[.!](\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?)$")
_PAGE = ("IsLandscape", "Width", "Height", "LeftMargin", "RightMargin", "TopMargin", "BottomMargin")
_FOOTER = ("HeaderIsOn", "FooterIsOn", "FooterHeight", "RightPageFooterContent", "FirstPageNumber")
CHART_MARK = "(Mortality chart)"


def properties(**values: Any) -> tuple[Any, ...]:
    return tuple(PropertyValue(Name=name, Value=value) for name, value in values.items())


def _cells(ranges: Any) -> Iterator[tuple[int, int]]:
    for area in ranges.getRangeAddresses():
        for row in range(area.StartRow, area.EndRow + 1):
            yield from ((row, column) for column in range(area.StartColumn, area.EndColumn + 1))


def _is_ours(shape: Any) -> bool:
    return CHART_MARK in shape.Description + shape.Title


def values_of(cells: Any) -> list[list[Any]]:
    """A range's values, with blanks as None, and errors told apart from both blanks and zeros."""
    rows = [[None if value == "" else value for value in row] for row in cells.getDataArray()]
    corner = cells.getRangeAddress()
    for row, column in _cells(cells.queryFormulaCells(_ERROR_RESULT)):
        text = cells.getSpreadsheet().getCellByPosition(column, row).getString()
        rows[row - corner.StartRow][column - corner.StartColumn] = {"error": text}
    return rows


def filled(cells: Any) -> Any:
    """The range, cut off after its last row and column that hold anything."""
    areas, corner = cells.queryContentCells(_CONTENT).getRangeAddresses(), cells.getRangeAddress()
    right = max((area.EndColumn - corner.StartColumn for area in areas), default=0)
    return cells.getCellRangeByPosition(
        0, 0, right, max((area.EndRow - corner.StartRow for area in areas), default=0)
    )


class Document:
    """A script presses a button with `answers` for its dialogues, whose texts are then kept in `said`."""

    def __init__(self, context: Any, document: Any, answers: list[str] | None = None) -> None:
        self._context, self._document, self._answers = context, document, answers
        self._was_automatic, self._indicator = True, None
        self.said: list[str] = []

    def _service(self, name: str) -> Any:
        return self._context.ServiceManager.createInstanceWithContext(f"com.sun.star.{name}", self._context)

    def _sheet(self, name: str) -> Any:
        return self._document.Sheets.getByName(name)

    def _load(self, path: str, **options: Any) -> Any:
        url = uno.systemPathToFileUrl(path)
        return self._service("frame.Desktop").loadComponentFromURL(url, "_blank", 0, properties(**options))

    def path(self) -> str:
        url = str(self._document.getURL())
        return (
            str(uno.fileUrlToSystemPath(url)) if url.startswith("file:") else url or str(self._document.Title)
        )

    def sheet_names(self) -> list[str]:
        return list(self._document.Sheets.ElementNames)

    def values(self, sheet: str) -> list[list[Any]]:
        return values_of(filled(self._sheet(sheet)))

    def formulas(self, sheet: str) -> list[tuple[int, int, str]]:
        cells = self._sheet(sheet)
        places = sorted(_cells(cells.queryContentCells(_FORMULA)))
        return [(row, column, cells.getCellByPosition(column, row).getFormula()) for row, column in places]

    def is_protected(self, sheet: str) -> bool:
        return bool(self._sheet(sheet).isProtected())

    def defined_names(self) -> dict[str, str]:
        names = self._document.NamedRanges
        return {
            name: "=" + _ADDRESS.sub(r"'\1'!\2", names.getByName(name).getContent())
            for name in names.ElementNames
        }

    def define_name(self, name: str, refers_to: str | None) -> None:
        names = self._document.NamedRanges
        if refers_to is None:
            names.removeByName(name)
            return
        content = _ADDRESS.sub(r"$'\1'.\2", refers_to[1:])
        if names.hasByName(name):
            names.getByName(name).setContent(content)
        else:
            names.addNewByName(name, content, uno.createUnoStruct("com.sun.star.table.CellAddress"), 0)

    def hold(self) -> None:
        self._was_automatic = self._document.isAutomaticCalculationEnabled()
        self._document.enableAutomaticCalculation(False)
        self._document.lockControllers()

    def release(self) -> None:
        self._document.unlockControllers()
        self._document.enableAutomaticCalculation(self._was_automatic)
        if self._was_automatic:
            self._document.calculate()

    def save_copy(self, folder: str) -> str:
        path = str(Path(folder) / "before.ods")
        self._document.storeToURL(uno.systemPathToFileUrl(path), properties(FilterName="calc8"))
        return path

    def copy_sheets(self, path: str, sheets: list[str]) -> None:
        source, own = self._load(path, Hidden=True), self._document.Sheets
        try:
            for name in sheets:
                if own.hasByName(name):
                    self._refill(source, name)
                else:
                    own.importSheet(source, name, own.Count)
                self._copy_sizes(source.Sheets.getByName(name), self._sheet(name))
                self._copy_pages(source.Sheets.getByName(name), self._sheet(name), source)
        finally:
            source.close(True)

    def _refill(self, source: Any, name: str) -> None:
        """The sheet itself stays, so that references to it do. So do the user's own charts on it."""
        own, sheet = self._document.Sheets, self._sheet(name)
        for shapes, ours in ((sheet.DrawPage, True), (source.Sheets.getByName(name).DrawPage, False)):
            for shape in [shape for shape in shapes if _is_ours(shape) == ours]:
                shapes.remove(shape)
        sheet.merge(False)
        sheet.clearContents(_EVERYTHING_BUT_OBJECTS)
        for rule in sheet.ConditionalFormats.getConditionalFormats():
            sheet.ConditionalFormats.removeByID(rule.ID)
        kept = set(sheet.Charts.ElementNames)
        staging = own.getByIndex(own.importSheet(source, name, own.Count))
        try:
            sheet.copyRange(sheet.getCellByPosition(0, 0).CellAddress, staging.RangeAddress)
            for chart in (sheet.Charts.getByName(chart) for chart in set(sheet.Charts.ElementNames) - kept):
                self._repoint(chart.EmbeddedObject, staging.Name, sheet.Name)
        finally:
            own.removeByName(staging.Name)

    @staticmethod
    def _copy_sizes(fresh: Any, sheet: Any) -> None:
        """Copying cells brings neither the sizes of rows and columns nor the charts' places."""
        cursor = fresh.createCursor()
        cursor.gotoEndOfUsedArea(False)
        areas = (cursor.RangeAddress, *fresh.getPrintAreas())
        for lines, size, end in (("Rows", "Height", "EndRow"), ("Columns", "Width", "EndColumn")):
            for place in range(max(getattr(area, end) for area in areas) + 1):
                model, line = (getattr(one, lines).getByIndex(place) for one in (fresh, sheet))
                if getattr(line, size) != getattr(model, size):
                    setattr(line, size, getattr(model, size))
        for model, shape in zip(
            filter(_is_ours, fresh.DrawPage), filter(_is_ours, sheet.DrawPage), strict=False
        ):
            shape.Position, shape.Size = model.Position, model.Size

    @staticmethod
    def _repoint(chart: Any, old: str, new: str) -> None:
        def moved(sequence: Any) -> Any:
            if sequence is None or old not in sequence.SourceRangeRepresentation:
                return sequence
            fresh = chart.DataProvider.createDataSequenceByRangeRepresentation(
                sequence.SourceRangeRepresentation.replace(old, new)
            )
            fresh.Role = sequence.Role
            return fresh

        for labelled in chart.UsedData.DataSequences:
            labelled.Values, labelled.Label = moved(labelled.Values), moved(labelled.Label)

    def _copy_pages(self, fresh: Any, sheet: Any, source: Any) -> None:
        areas = fresh.getPrintAreas()
        for area in areas:
            area.Sheet = sheet.RangeAddress.Sheet
        sheet.setPrintAreas(areas)
        sheet.TitleRows, sheet.TitleColumns = fresh.TitleRows, fresh.TitleColumns
        sheet.PrintTitleRows, sheet.PrintTitleColumns = fresh.PrintTitleRows, fresh.PrintTitleColumns
        sheet.removeAllManualPageBreaks()
        for page_break in fresh.getRowPageBreaks():
            sheet.Rows.getByIndex(page_break.Position).IsStartOfNewPage = page_break.ManualBreak
        styles, theirs = (
            document.StyleFamilies.getByName("PageStyles") for document in (self._document, source)
        )
        name = f"Mortality {sheet.Name}"
        if not styles.hasByName(name):
            styles.insertByName(name, self._document.createInstance("com.sun.star.style.PageStyle"))
        style, model = styles.getByName(name), theirs.getByName(fresh.PageStyle)
        scaling = ("ScaleToPagesX", "ScaleToPagesY") if model.ScaleToPagesX else ("PageScale",)
        for setting in (*_PAGE, *_FOOTER, *scaling):
            style.setPropertyValue(setting, model.getPropertyValue(setting))
        sheet.PageStyle = name

    def delete_sheet(self, sheet: str) -> None:
        self._document.Sheets.removeByName(sheet)

    def set_text(self, sheet: str, row: int, column: int, text: str) -> None:
        self._sheet(sheet).getCellByPosition(column, row).setString(text)

    def reenter(self, sheet: str, row: int, column: int, stale: list[str]) -> None:
        cell = self._sheet(sheet).getCellByPosition(column, row)
        text = cell.getFormula()  # getArrayFormula has separators that its setter cannot read
        for part in stale:
            text = text.replace(part, "")
        if not cell.getArrayFormula():
            cell.setFormula(text)
            return
        array = self._sheet(sheet).createCursorByRange(cell)
        array.collapseToCurrentArray()
        if (array.RangeAddress.StartRow, array.RangeAddress.StartColumn) == (row, column):
            array.setArrayFormula(text.strip("{}"))

    def recalculate(self) -> None:
        self._document.calculateAll()

    def show(self, sheet: str) -> None:
        self._document.CurrentController.setActiveSheet(self._sheet(sheet))

    def open_as_new(self, path: str) -> None:
        self._load(path, AsTemplate=True)

    def status(self, text: str | None) -> None:
        self._indicator = indicator = (
            self._indicator or self._document.CurrentController.Frame.createStatusIndicator()
        )
        indicator.end()
        if text:
            indicator.start(text, 0)

    def _scripted(self, text: str) -> str:
        self.said.append(text)
        return self._answers.pop(0) if self._answers else ""

    def _box(self, kind: str, buttons: int, text: str) -> int:
        window = self._document.CurrentController.Frame.ContainerWindow
        box_type = uno.Enum("com.sun.star.awt.MessageBoxType", kind)
        return int(window.Toolkit.createMessageBox(window, box_type, buttons, "Mortality", text).execute())

    def tell(self, text: str) -> None:
        if self._answers is None:
            self._box("INFOBOX", _OK_BUTTON, text)
        self.said.append(text)

    def confirm(self, question: str) -> bool:
        return (
            self._box("QUERYBOX", _OK_CANCEL, question) == _OK
            if self._answers is None
            else bool(self._scripted(question))
        )

    def ask(self, question: str) -> str:
        if self._answers is not None:
            return self._scripted(question)
        scripts = self._service("script.provider.MasterScriptProviderFactory").createScriptProvider("")
        script = scripts.getScript(
            "vnd.sun.star.script:Standard.Mortality.MortalityAsk?language=Basic&location=application"
        )
        return str(script.invoke((question,), (), ())[0]).strip()

    def pick_file(self, title: str) -> str:
        if self._answers is not None:
            return self._scripted(title)
        picker = self._service("ui.dialogs.FilePicker")
        picker.setTitle(title)
        return str(uno.fileUrlToSystemPath(picker.getSelectedFiles()[0])) if picker.execute() == _OK else ""
