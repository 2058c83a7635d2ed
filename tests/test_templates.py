import pytest

from mortality_addin.templates.workbooks import TEMPLATES
from tests.support.data import ROOT
from tests.support.studies import opened, roughly


def contents(workbook):
    """Each cell's formula, stored value and format."""
    formulas, values, found = opened(workbook), opened(workbook, data_only=True), {}
    for sheet in values:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
            typed = formulas[sheet.title][cell.coordinate].value
            is_formula = formulas[sheet.title][cell.coordinate].data_type == "f"
            key = (
                sheet.title,
                cell.coordinate,
                is_formula and getattr(typed, "text", typed),
                cell.number_format,
            )
            found[key] = cell.value
    return found | {name: defined.attr_text for name, defined in values.defined_names.items()}


@pytest.mark.parametrize("name", TEMPLATES)
def test_the_template_is_up_to_date(name):
    """If not, run `python -m mortality_addin.templates templates`."""
    stored = contents((ROOT / "templates" / name).read_bytes())
    fresh = contents(TEMPLATES[name]())
    assert list(stored) == list(fresh)
    assert list(stored.values()) == roughly(fresh.values(), 1e-4)
