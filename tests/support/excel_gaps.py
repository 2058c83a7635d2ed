"""Stand-ins for the members of Excel that pyOpenVBA's in-memory Excel lacks.

They follow Excel's documentation as we read it, so they test our logic and prove nothing about Excel.
"""

import re
import zipfile
from dataclasses import replace
from pathlib import Path

from pyopenvba.apps.excel._io import load_workbook
from pyopenvba.apps.excel._model import Application, Range, Workbook, Workbooks, Worksheet
from pyopenvba.interpreter._objects import MemberSpec, VBACollection, VBAObject, member, method, setter
from pyopenvba.interpreter._values import EMPTY, MISSING, VBAErrorValue, VBAInt, error


class Items(VBACollection):
    def __init__(self, items):
        self.items = items

    def vba_items(self):
        return self.items


class Drawing(VBAObject):
    """A shape. One with a `formula` is also a chart, and that chart's only series."""

    def __init__(self, sheet, text, formula=None):
        self.sheet, self.text, self.formula = sheet, text, formula
        drawings(sheet).append(self)

    @member(name="AlternativeText")
    def alternative_text(self):
        return self.text

    @member(name="Type")
    def kind(self):
        return VBAInt(3 if self.formula else 17, "Long")

    @member(name="Chart")
    def chart(self):
        return self

    @member(name="SeriesCollection")
    def series(self):
        return Items([self])

    @member(name="Formula")
    def get_formula(self):
        return self.formula

    @setter("Formula")
    def set_formula(self, formula):
        self.formula = formula

    @method(name="Delete")
    def delete(self):
        drawings(self.sheet).remove(self)


def drawings(sheet):
    return vars(sheet).setdefault("drawings", [])


def load(application, path):
    book = load_workbook(application, Path(path))
    with zipfile.ZipFile(path) as package:

        def linked(part, kind):
            links = f"{Path(part).parent.as_posix()}/_rels/{Path(part).name}.rels"
            text = package.read(links).decode() if links in package.namelist() else ""
            return [f"xl/{name}" for name in re.findall(rf'Target="\.\./({kind}/.*?)"', text)]

        for sheet in book.sheets_:
            for part in linked(sheet.part_name, "drawings"):
                texts = re.findall(r'descr="(.*?)"', package.read(part).decode())
                for text, chart in zip(texts, linked(part, "charts"), strict=False):
                    cells = re.findall(r"<c:f>(.*?)</c:f>", package.read(chart).decode())[-1]
                    Drawing(sheet, text, f"=SERIES(,,{cells},1)")
    return book


def _paste(source, sheet, *, keeps_links, with_drawings=True):
    def moved(formula):
        return formula and re.sub(
            r"'?(\w+)'?!", rf"'[{source.book.name}]\1'!" * keeps_links or r"\1!", formula
        )

    for place, cell in source.cells_.items():
        sheet.cells_[place] = replace(cell, formula=moved(cell.formula))
    for drawing in drawings(source) * with_drawings:
        Drawing(sheet, drawing.text, moved(drawing.formula))
    sheet.shape_changed()


def fill_gaps(patch, excel):
    """`excel` holds what a test sets and reads: caller, files, faults, opened and described."""
    copies = {}

    def give(owner, name, getter, *parameters, kind="method", put=None):
        spec = MemberSpec(name, kind, getter, put, parameters=parameters)
        patch.setitem(owner._vba_members, name.lower(), spec)

    def setting(name, value):
        def put(_, value):
            excel.settings[name] = value

        put(None, value)
        give(Application, name, lambda _: excel.settings[name], kind="property", put=put)

    def fail_if_asked(name):
        if name in excel.faults:
            excel.faults.remove(name)
            raise error(1004, "Not enough memory")

    def show(book):
        book.application.workbooks_.books.append(book)
        book.application.activate_book(book)
        return book

    def open_book(books, path, _links, _read_only):
        fail_if_asked(path)
        excel.opened.append((excel.settings["AutomationSecurity"], books.application.enable_events))
        return show(copies.get(path) or load(books.application, path))

    def add_book(books, template):
        return usual_add(books) if template is MISSING else show(load(books.application, template))

    def save_copy(book, path):
        Path(path).touch()
        copies[path] = Workbook(book.application, Path(path).name)
        for sheet in book.sheets_:
            _paste(sheet, copies[path].add_sheet(sheet.name), keeps_links=False)

    def copy_sheet(sheet, _before, after):
        fail_if_asked(sheet.name)
        _paste(sheet, after.book.add_sheet(sheet.name, at=len(after.book.sheets_)), keeps_links=False)

    def copy_cells(cells, destination):
        fail_if_asked(cells.sheet.name)
        with_drawings = excel.settings["CopyObjectsWithCells"]
        _paste(cells.sheet, destination.sheet, keeps_links=True, with_drawings=with_drawings)

    def no_printer(_):
        raise error(1004, "No printer is installed")

    def describe(_, macro, _category, text, arguments):
        excel.described[macro] = [text, *([] if arguments is MISSING else arguments.elements())]

    def run(application, macro, *arguments):
        book, _, name = macro.rpartition("!")
        assert book == f"'{application.ThisWorkbook().name}'"
        return application.interpreter.run(name, list(arguments))

    def bounded(cells):
        """Excel gives every cell that was asked for, where pyOpenVBA stops at the last one in use."""
        return cells.first if cells.first.rows * cells.first.columns < 10_000 else usual_bounded(cells)

    usual_bounded = Range.bounded
    patch.setattr(Range, "bounded", bounded)
    patch.setitem(Application._vba_members, "run", replace(Application._vba_members["run"], getter=run))
    usual_add = Workbooks._vba_members["add"].getter
    setting("CopyObjectsWithCells", False)
    setting("AutomationSecurity", VBAInt(1, "Long"))
    give(Application, "Caller", lambda _: excel.caller or VBAErrorValue(2023), kind="property")
    give(Application, "CalculateFull", lambda _: excel.calculations.append("full") or EMPTY)
    give(Application, "GetOpenFilename", lambda _, title: bool(excel.files) and excel.files.pop(0), "Title")
    give(Application, "MacroOptions", describe, "Macro", "Category", "Description", "ArgumentDescriptions")
    give(Workbooks, "Open", open_book, "Filename", "UpdateLinks", "ReadOnly")
    give(Workbooks, "Add", add_book, "Template")
    give(Workbook, "SaveCopyAs", save_copy, "Filename")
    give(Worksheet, "Copy", copy_sheet, "Before", "After")
    give(Worksheet, "Shapes", lambda sheet: Items(drawings(sheet)), kind="property")
    give(Worksheet, "ChartObjects", lambda s: Items([d for d in drawings(s) if d.formula]), kind="property")
    give(Worksheet, "PageSetup", no_printer, kind="property")
    give(Worksheet, "HPageBreaks", lambda _: Items([]), kind="property")
    give(Range, "PageBreak", no_printer, kind="property", put=lambda cells, _: no_printer(cells))
    give(Range, "Copy", copy_cells, "Destination")
