"""The add-in's VBA and ribbon: generated from the formulas and buttons, with xlwings' own module made safe."""

import re
from importlib import resources
from itertools import groupby
from xml.sax.saxutils import quoteattr

from mortality_addin.commands.buttons import BUTTONS
from mortality_addin.diagnosis import SAFE_FLAGS
from mortality_addin.functions.registry import FUNCTIONS, Function
from mortality_addin.sheets.xlsx_charts import CHART_MARK
from mortality_core import MortalityError

INTERPRETER_NOTE = "' Interpreter, as UTF-8 in hexadecimal: "
_FLAGS = " ".join(SAFE_FLAGS)


def literal(text: str) -> str:
    """A VBA expression for any text. Modules are stored in a code page, so all but ASCII goes by number."""
    parts = []
    for is_plain, run in groupby(text, lambda character: " " <= character <= "~"):
        piece = "".join(run)
        units = memoryview(piece.encode("utf-16-le")).cast("H")
        parts += ['"' + piece.replace('"', '""') + '"'] if is_plain else [f"ChrW({unit})" for unit in units]
    return " & ".join(parts) or '""'


def own_module(name: str) -> str:
    text = resources.files("mortality_addin.excel").joinpath(f"{name}.bas").read_text("ascii")
    return text.replace("{chart_mark}", CHART_MARK)


def _wrapper(function: Function) -> str:
    declared = ", ".join(
        f"{'' if p.required else 'Optional '}{p.name} As Variant" for p in function.parameters
    )
    values = "".join(f", Plain({p.name})" for p in function.parameters)
    return (
        f"Public Function {function.name}({declared}) As Variant\n"
        + "    Application.Volatile\n" * function.volatile
        + f'    {function.name} = CallPython(Array("{function.name}", ""{values}))\n'
        + "End Function\n"
    )


def _description(function: Function) -> str:
    helps = ", _\n        ".join(literal(p.argument.help) for p in function.parameters)
    return (
        f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{function.name}", Category:="Mortality", _\n'
        f"        Description:={literal(function.help)}"
        + f", ArgumentDescriptions:=Array( _\n        {helps})" * bool(helps)
        + "\n"
    )


def formulas_module() -> str:
    describe = f"Public Sub MortalityDescribe()\n{''.join(map(_description, FUNCTIONS.values()))}End Sub\n"
    return "\n".join(("Option Explicit\n", *map(_wrapper, FUNCTIONS.values()), describe))


def ribbon_module() -> str:
    callbacks = (
        f'Public Sub On{name}(control As IRibbonControl)\n    MortalityPress "{name}"\nEnd Sub\n'
        for name in BUTTONS
    )
    return "\n".join(("Option Explicit\n", *callbacks))


def ribbon_xml() -> str:
    groups = ""
    for title, buttons in groupby(BUTTONS.values(), lambda button: button.group):
        items = "".join(
            f'<button id="Mortality{b.name}" label={quoteattr(b.label)} size="large" imageMso="{b.image}" '
            f'supertip={quoteattr(b.tip)} onAction="MortalityRibbon.On{b.name}"/>'
            for b in buttons
        )
        groups += f'<group id="MortalityGroup{title}" label="{title}">{items}</group>'
    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui"><ribbon><tabs>'
        f'<tab id="MortalityTab" label="Mortality">{groups}</tab></tabs></ribbon></customUI>'
    )


def patched_xlwings(source: str, interpreter: str) -> str:
    """xlwings lets the active workbook choose the interpreter and add to its path. Here nothing can.

    Raises unless every patch applies exactly as often as expected.
    """
    config = f"""Function GetConfig(configKey As String, Optional default As String = "", Optional source As String = "") As Variant
    {INTERPRETER_NOTE}{interpreter.encode().hex()}
    Select Case configKey
        Case "INTERPRETER_WIN", "INTERPRETER_MAC"
            GetConfig = {literal(interpreter)}
        Case "USE UDF SERVER"
            GetConfig = True
        Case Else
            GetConfig = default
    End Select
End Function"""
    patches = (
        ("settings come from the add-in alone", r"(?s)Function GetConfig\(.*?\nEnd Function", config, 1),
        (
            "no workbook's path reaches a shell or sys.path",
            r"PYTHONPATH = AddExcelDir & .*",
            'PYTHONPATH = "false"',
            3,
        ),
        ("no sheet is taken for code", r"uses_embedded_code = True(?=\n)", "uses_embedded_code = False", 1),
        ("the current folder is not on sys.path", r'tail = " -B -c', f'tail = " {_FLAGS} -B -c', 1),
        (
            "cmd.exe is the system's own",
            r'PYTHON_WIN = "cmd\.exe "',
            'PYTHON_WIN = Environ("SystemRoot") & "\\System32\\cmd.exe "',
            2,
        ),
        (
            "a Mac's interpreter is quoted",
            r'"\|" \+ PythonInterpreter',
            f'"|\'" + PYTHON_MAC + "\' {_FLAGS}"',
            1,
        ),
        (
            "no workbook's name reaches a Mac's shell",
            r'"\|" \+ ActiveWorkbook\.Name',
            '"|" + ThisWorkbook.Name',
            1,
        ),
    )
    source = source.replace("\r\n", "\n")
    for purpose, pattern, replacement, expected in patches:
        source, count = re.subn(pattern, replacement.replace("\\", "\\\\"), source)
        if count != expected:
            raise MortalityError(
                f"This version of xlwings cannot be patched so that {purpose}, and so no add-in was built. "
                "Install the version that this package requires."
            )
    return source
