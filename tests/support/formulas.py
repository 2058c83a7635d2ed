"""Calls worksheet functions as a spreadsheet would."""

import pandas as pd

from mortality_addin.functions.calls import call, to_cells
from mortality_addin.templates.workbooks import sample_examples


def example_calls():
    """A valid call of every formula, in order: its name, its arguments and its cells."""
    for example in sample_examples("Formulas")[0]:
        yield example.call.function, example.call.arguments, example.call.cells()


def cells_of(operand):
    if isinstance(operand, pd.DataFrame | pd.Series):
        return to_cells(operand)
    return operand if isinstance(operand, list) else [[float(operand) if type(operand) is int else operand]]


def run(name, *operands):
    """One value, or rows."""
    cells = call(f"MORT_{name}", [cells_of(operand) for operand in operands])
    return cells[0][0] if len(cells) == len(cells[0]) == 1 else cells


def reason(name, *operands, code="#VALUE!"):
    """Why a call fails."""
    assert run(name, *operands) == code
    return run("ERRORS")[0][2]
