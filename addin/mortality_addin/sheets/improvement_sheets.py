"""The sheets on mortality improvement: Improvements and Robustness."""

import pandas as pd

from mortality_addin.sheets.blocks import Block, Charts, Map, Sheet, Text, warning_blocks
from mortality_addin.sheets.headings import heading, table
from mortality_addin.study.results import Results
from mortality_core.charts import HeatMap

_OFF = "This is off. Press Decompose, or set structure and robustness_structures."


def improvements_sheet(results: Results) -> Sheet:
    title, warnings = (
        "Improvement by age, period and cohort",
        warning_blocks(results.warnings("improvements")),
    )
    parts, smoothed = results.parts, results.smoothed
    if parts is None or smoothed is None:
        return Sheet("Improvements", title, warnings or [Text(_OFF)])
    checks = parts.diagnostics
    page: list[Block] = [
        Text(
            f"Improvement is the fall in mortality from one year to the next. It is split under "
            f"{parts.description}. The three components and the residual add up to it. How a common trend "
            "is shared among the components is a convention, so read their shapes rather than their levels.",
            "note",
        ),
        *warnings,
        Charts([*parts.component_charts(), parts.qq_chart(), *results.smoothing_charts]),
        Text(
            f"The standardised residuals have skewness {checks['skewness']:.2f} and kurtosis "
            f"{checks['kurtosis']:.2f} (0 and 3 if normal). Their Anderson-Darling statistic is "
            f"{checks['anderson_darling']:.2f}, with an indicative p-value of {checks['p_indicative']:.3f}."
        ),
        Map("raw", HeatMap("Raw improvement (red is faster)", smoothed.raw_improvement, percent=True)),
        Map("smoothed", HeatMap("Smoothed improvement (red is faster)", smoothed.improvement, percent=True)),
        Map("residuals", HeatMap(f"{parts.label}: standardised residuals", parts.standardised_residuals)),
    ]
    side = [
        table(name, f"{parts.label}: {name} component", frame, "0.00%")
        for name, frame in parts.component_tables().items()
    ]
    side.append(
        table("diagnostics", parts.label, checks.rename(heading).rename_axis("statistic").to_frame("value"))
    )
    return Sheet("Improvements", title, page, side)


def robustness_sheet(results: Results) -> Sheet:
    title = "Robustness of the improvement components"
    warnings = warning_blocks(results.warnings("robustness"))
    if (tests := results.robustness) is None:
        return Sheet(
            "Robustness", title, warnings or warning_blocks(results.warnings("improvements")) or [Text(_OFF)]
        )
    variations = pd.Series(tests.variations).rename(heading).rename_axis("test").to_frame("variations")
    page: list[Block] = [
        Text(
            "Each test refits with its variations, and takes the greatest change in any component as a "
            "share of the range of improvement. Robustness is High up to 10%, Medium up to 20%, and Low "
            "above.",
            "note",
        ),
        *warnings,
        Text(tests.reason, name="recommendation"),
        table("changes", "Greatest change", tests.table, "0.0%"),
        table("bands", "Robustness", tests.bands),
        table("diagnostics", "Standardised residuals against N(0,1)", tests.diagnostics),
        table("variations", "What each test varies", variations, prose=True),
        Charts([tests.baselines[name].qq_chart() for name in tests.shortlist]),
    ]
    return Sheet("Robustness", title, page)
