"""Builds the .xlam from the installed xlwings, whose DLL's name it must match."""

import io
import zipfile
from importlib import util
from pathlib import Path
from tempfile import TemporaryDirectory

from pyopenvba import ExcelFile, VBAModuleKind

from mortality_addin.excel import vba, xlwings_link
from mortality_addin.excel.host import ADDIN_NAME
from mortality_core import MortalityError


def xlwings_folder() -> Path:
    spec = util.find_spec("xlwings")
    if spec is None or spec.origin is None:
        raise MortalityError("xlwings is not installed. Install this package again with pip.")
    return Path(spec.origin).parent


def _own_modules() -> dict[str, str]:
    return {
        "MortalityCalls": vba.own_module("MortalityCalls"),
        "MortalityHost": vba.own_module("MortalityHost"),
        "MortalityFormulas": vba.formulas_module(),
        "MortalityRibbon": vba.ribbon_module(),
    }


def build_addin(interpreter: str) -> bytes:
    folder = xlwings_folder()
    link = xlwings_link.patched((folder / "xlwings_custom_addin.bas").read_text("cp1252"), interpreter)
    with TemporaryDirectory() as scratch, ExcelFile(folder / "quickstart_addin_ribbon.xlam") as addin:
        addin.set_module("ThisWorkbook", _lines(vba.own_module("ThisWorkbook")))
        project = addin.vba_project()
        for name in ("RibbonMyAddin", "xlwings"):
            project.delete_module(name)
        project.add_module(xlwings_link.CLASS_NAME, _lines(link), kind=VBAModuleKind.other)
        for name, text in _own_modules().items():
            project.add_module(name, _lines(text))
        addin.save(Path(scratch) / ADDIN_NAME)
        return _with_ribbon((Path(scratch) / ADDIN_NAME).read_bytes())


def built_for(path: Path) -> tuple[str, str, bool]:
    """An add-in's interpreter and xlwings version, and whether its formulas and macros are this release's."""
    with ExcelFile(path) as addin:
        interpreter, version = xlwings_link.origin_of(addin.get_module(xlwings_link.CLASS_NAME))
        is_current = all(_lines(text).strip() in addin.get_module(n) for n, text in _own_modules().items())
    return interpreter, version, is_current


def _lines(text: str) -> str:
    return text.replace("\n", "\r\n")


def _with_ribbon(content: bytes) -> bytes:
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, vba.ribbon_xml() if name == "customUI/customUI.xml" else old.read(name))
    return result.getvalue()
