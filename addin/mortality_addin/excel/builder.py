"""Builds the .xlam from the installed xlwings, whose DLL's name it must match."""

import io
import re
import zipfile
from importlib import util
from pathlib import Path
from tempfile import TemporaryDirectory

from pyopenvba import ExcelFile

from mortality_addin.excel import vba
from mortality_addin.excel.host import ADDIN_NAME
from mortality_core import MortalityError


def xlwings_folder() -> Path:
    spec = util.find_spec("xlwings")
    if spec is None or spec.origin is None:
        raise MortalityError("xlwings is not installed. Install this package again with pip.")
    return Path(spec.origin).parent


def build_addin(interpreter: str) -> bytes:
    folder = xlwings_folder()
    modules = {
        "MortalityCalls": vba.own_module("MortalityCalls"),
        "MortalityHost": vba.own_module("MortalityHost"),
        "MortalityFormulas": vba.formulas_module(),
        "MortalityRibbon": vba.ribbon_module(),
    }
    with TemporaryDirectory() as scratch, ExcelFile(folder / "quickstart_addin_ribbon.xlam") as addin:
        source = (folder / "xlwings_custom_addin.bas").read_text("cp1252")
        addin.set_module("xlwings", _lines(vba.patched_xlwings(source, interpreter)))
        addin.set_module("ThisWorkbook", _lines(vba.own_module("ThisWorkbook")))
        addin.vba_project().delete_module("RibbonMyAddin")
        for name, text in modules.items():
            addin.vba_project().add_module(name, _lines(text))
        addin.save(Path(scratch) / ADDIN_NAME)
        return _with_ribbon((Path(scratch) / ADDIN_NAME).read_bytes())


def built_for(path: Path) -> tuple[str, str, bool]:
    """An add-in's interpreter and xlwings version, and whether its formulas are this release's."""
    with ExcelFile(path) as addin:
        source, formulas = addin.get_module("xlwings"), addin.get_module("MortalityFormulas")
    interpreter = bytes.fromhex(source.partition(vba.INTERPRETER_NOTE)[2].split()[0]).decode()
    version = re.findall(r'XLWINGS_VERSION As String = "(.*?)"', source)[0]
    return interpreter, version, _lines(vba.formulas_module()).strip() in formulas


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
