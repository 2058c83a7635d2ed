"""The first and last of the output sheets: Summary and Audit."""

from collections.abc import Iterable

import pandas as pd

from mortality_addin import __version__
from mortality_addin.sheets.blocks import Block, Charts, Sheet, Table, Text, warning_blocks
from mortality_addin.study.findings import findings, headline_values
from mortality_addin.study.results import Results
from mortality_addin.study.settings import FORMAT_VERSION
from mortality_core.arrays import spans

HEADLINES, NAMES = "Headline values", "Defined names"


def prose(
    name: str | None, title: str | None, rows: Iterable[tuple[object, object]], *headings: str, wide: int = 1
) -> Table:
    """Two columns: a label, and text."""
    frame = pd.DataFrame(list(rows), columns=list(headings), dtype=object).set_index(headings[0])
    return Table(name, title, frame, prose=True, label_columns=wide)


def finding_blocks(results: Results) -> list[Block]:
    """A warning stands in full beside the first figure that it bears on. Later ones recall it."""
    blocks: list[Block] = []
    seen: set[str] = set()
    for finding in findings(results):
        blocks += [Text(finding.heading, "heading"), Text(finding.text)]
        blocks += warning_blocks(text for text in finding.warnings if text not in seen)
        if seen & set(finding.warnings):
            blocks.append(
                Text("What the warnings above say of the forecast bears on these figures too.", "warning")
            )
        seen |= set(finding.warnings)
    return blocks


def headline_charts(results: Results) -> list[Block]:
    if not (results.chosen and (outlook := results.chosen.outlook)):
        return []
    return [Charts([outlook.fans[results.chart_ages[0]], *filter(None, [outlook.survivors])])]


def summary_sheet(results: Results) -> Sheet:
    page = finding_blocks(results)
    if results.chosen and not (values := headline_values(results)).empty:
        frame = values.rename_axis("Mean over the paths").to_frame(results.chosen.fit.label)
        page.append(Table("headlines", HEADLINES, frame, "0.000"))
    return Sheet("Summary", "Summary", page + headline_charts(results))


def provenance(results: Results) -> list[tuple[str, object]]:
    return [
        ("Product version", __version__),
        ("Workbook format", str(FORMAT_VERSION)),
        ("Data source", results.settings.data_source or "Not stated"),
        ("Data fingerprint", results.study.data.fingerprint),
        ("Ages fitted", spans(results.data.ages)),
        ("Years fitted", spans(results.data.years)),
        ("Exposure type", results.data.exposure_type),
        ("Chosen model", results.chosen.fit.label if results.chosen else "None"),
        ("Seed", str(results.settings.seed)),
    ]


def checks_table(checks: pd.DataFrame) -> Table:
    rows = [(f"{level.capitalize()}: {check}", text) for level, check, text in checks.to_numpy()]
    return prose("checks", "Data checks", rows or [("None", "The checks found nothing.")], "Check", "Finding")


def audit_sheet(results: Results, names: Iterable[tuple[str, str]]) -> Sheet:
    """`names` are the other sheets' defined names, each with what it covers."""
    warnings = [(str(number), text) for number, text in enumerate(results.warnings(), start=1)]
    page = [
        prose("run", "This run", provenance(results), "Item", "Value"),
        prose("warnings", "Warnings", warnings or [("None", "There are no warnings.")], "Number", "Warning"),
        checks_table(results.checks),
        prose("settings", "Settings used", results.settings.described().items(), "Setting", "Setting used"),
    ]
    own = [(f"Audit_{block.name}", str(block.title)) for block in page]
    listed = pd.DataFrame(
        [*names, *own, ("Audit_names", NAMES)], columns=["Name", "What it covers"]
    ).set_index("Name")
    return Sheet("Audit", "Audit", page, [Table("names", NAMES, listed, prose=True)], widths=(240, *[80] * 9))
