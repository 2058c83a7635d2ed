"""The sheets on the future: Projection, Survival, Annuities and Basis."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mortality_addin.sheets.blocks import Block, Charts, Sheet, Table, Text, warning_blocks
from mortality_addin.sheets.headings import table
from mortality_addin.study.findings import annuity_terms
from mortality_addin.study.results import Modelled, Outlook, Results
from mortality_core.charts import Chart, overlay
from mortality_core.valuation.distribution import distribution_chart
from mortality_core.valuation.tables import Scale

FALL_IN_LOG_M = "Age (fall in log m)"
SEE_WARNINGS = "(see the warnings)"
_FANS = "Fans run from the 5% to the 95% quantile in bands of 5%. Dashed lines are those two quantiles."


def _bounds(fan: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
    return fan[[0.05, 0.5, 0.95]].set_axis([f"{prefix}{name}" for name in ("5%", "median", "95%")], axis=1)


def _chosen_first(results: Results) -> list[tuple[Modelled, Outlook]]:
    return sorted(results.outlooks, key=lambda pair: pair[0] is not results.chosen)


def _by_model(rows: "Mapping[Modelled, pd.Series[float]]") -> pd.DataFrame:
    return pd.DataFrame({model.fit.label: row for model, row in rows.items()}).T.rename_axis("model")


def _basis_note(results: Results) -> str:
    settings = results.settings
    risks = ["parameter"] * bool(settings.bootstrap) + ["drift"] * settings.drift_uncertainty
    allowed = f"with {' and '.join(risks)} uncertainty" if risks else "with the parameters taken as known"
    return f"{settings.paths:,} paths from {settings.start} rates, {allowed}."


def projection_sheet(results: Results) -> Sheet:
    outlooks = _chosen_first(results)
    page: list[Block] = [Text(f"{_basis_note(results)} {_FANS} Dots are history.", "note")]
    page += warning_blocks(results.warnings("forecast"))
    if not outlooks:
        return Sheet("Projection", "Projection", page)
    (first, fans), age = (outlooks[0][0], outlooks[0][1].fans), results.chart_ages[0]
    page += [Text(first.fit.label, "heading"), Charts(list(fans.values()))]
    if len(outlooks) > 1:
        together = [
            overlay(
                f"All models: q at age {x}", fans[x], {m.fit.label: o.fans[x].quantiles for m, o in outlooks}
            )
            for x in results.chart_ages
        ]
        page += [
            Text("The other models", "heading"),
            Charts([outlook.fans[age] for _, outlook in outlooks[1:]]),
        ]
        page += [Text("All models together", "heading"), Charts(together)]
    processes = {
        f"{model.fit.label}: {name.replace('_', ' ')}": (process.drift, process.sigma, str(process.order))
        for model, outlook in outlooks
        for name, process in outlook.projection.processes.items()
    }
    frame = pd.DataFrame(processes.values(), pd.Index(processes, name="index"), ["drift", "sigma", "process"])
    page.append(table("processes", "Processes of the indexes", frame, prose=True, label_columns=2))
    page += _model_risk(results)
    side = [
        table(
            f"q_{model.key}",
            f"{model.fit.label}: quantiles of q",
            pd.concat([_bounds(outlook.fans[x].quantiles, f"age {x} ") for x in results.chart_ages], axis=1),
            "0.000%",
        )
        for model, outlook in outlooks
    ]
    return Sheet("Projection", "Projection", page, side)


def _model_risk(results: Results) -> list[Block]:
    blocks: list[Block] = []
    if results.process_ranking is not None and results.chosen:
        title = f"{results.chosen.fit.label}: the ten best cohort processes"
        blocks.append(
            table("ranking", title, results.process_ranking.drop(columns="note").head(10), label_columns=2)
        )
    tested = [(model, outlook) for model, outlook in results.outlooks if outlook.scenarios is not None]
    if tested:
        age = results.chart_ages[0]
        values = pd.concat([outlook.scenarios for _, outlook in tested])
        blocks.append(
            table("scenarios", f"Scenarios: the annuity at {results.headline_age}", values, label_columns=2)
        )
        blocks.append(
            Charts(
                [overlay(f"{m.fit.label}: q at age {age}", o.fans[age], o.scenario_fans) for m, o in tested]
            )
        )
    if results.backtest is not None:
        blocks.append(table("backtest", "Backtest", results.backtest.reset_index("horizon")))
        blocks.append(
            Text(
                "Bias and error are the signed and absolute error in forecast deaths, as a share of actual "
                "deaths. Coverage is the share of cells within the 90% interval. A window that did not "
                "converge is left out.",
                "note",
            )
        )
    return blocks


def survival_sheet(results: Results) -> Sheet:
    age, outlooks = results.headline_age, _chosen_first(results)
    page: list[Block] = [
        Text(
            f"The share still alive of lives aged {age} at the start of {results.year}, and the complete "
            f"cohort life expectancy. {_FANS}",
            "note",
        ),
        *warning_blocks(results.warnings("forecast", "values")),
    ]
    fans = {model: outlook.survivors for model, outlook in outlooks if outlook.survivors}
    if fans:
        first = next(iter(fans.values()))
        together = overlay(
            f"All models: survivors from age {age}",
            first,
            {m.fit.label: f.quantiles for m, f in fans.items()},
        )
        charts: list[Chart] = [first, together]
        page.append(Charts(charts))
    known = {model: outlook.expectancies for model, outlook in outlooks if outlook.expectancies is not None}
    for row, name in enumerate(("expectancy", "later_expectancy") if known else ()):
        title = f"Life expectancy at {age} in {next(iter(known.values())).index[row]}, in years"
        page.append(
            table(name, title, _by_model({model: frame.iloc[row] for model, frame in known.items()}), "0.00")
        )
    side = [
        table(f"index_{m.key}", f"{m.fit.label}: survivor index", _bounds(f.quantiles), "0.0000")
        for m, f in fans.items()
    ]
    return Sheet("Survival", "Survival", page, side)


def annuities_sheet(results: Results) -> Sheet:
    age, chosen = results.headline_age, results.chosen
    page: list[Block] = [
        Text(
            f"The value at the start of {results.year} of {annuity_terms(results.settings)}. Central is the "
            f"value on the central projection. The other columns describe {_basis_note(results)}",
            "note",
        ),
        *warning_blocks(results.warnings("forecast", "values")),
    ]
    valued = {
        model: outlook.annuities for model, outlook in _chosen_first(results) if outlook.annuities is not None
    }
    if chosen in valued:
        page.append(table("chosen", f"{chosen.fit.label}, by age", valued[chosen]))
    if chosen and results.annuity_grid is not None:
        title = f"{chosen.fit.label}, central, by age and interest rate"
        page.append(
            Table(
                "by_interest", title, results.annuity_grid.rename_axis("Age"), "0.000", heading_format="0.00%"
            )
        )
    if chosen and results.value_at_risk is not None:
        page.append(
            table(
                "value_at_risk",
                f"{chosen.fit.label}, one-year 99.5% value at risk, by refitting",
                results.value_at_risk,
            )
        )
    for x in results.annuity_ages if valued else ():
        page.append(
            table(
                f"age_{x}",
                f"All models at age {x}",
                _by_model({m: frame.T[x] for m, frame in valued.items()}),
            )
        )
    samples = {
        m.fit.label: o.annuity_values for m, o in _chosen_first(results) if o.annuity_values is not None
    }
    if samples:
        page.append(Charts([distribution_chart(f"Distribution of the annuity at age {age}", samples)]))
    return Sheet("Annuities", "Annuity values", page + _scales(results))


def _scales(results: Results) -> list[Block]:
    rows: dict[Modelled, pd.Series[float]] = {}
    for model, outlook in _chosen_first(results):
        if outlook.scale_values and outlook.annuity_values is not None:
            row = {}
            for name, value in outlook.scale_values.items():
                row[f"{name} value"] = value
                row[f"{name} percentile"] = 100 * float(np.mean(outlook.annuity_values < value))
            rows[model] = pd.Series(row)
    if not rows or results.parts is None:
        return [*warning_blocks(results.warnings("basis"))]
    frame = _by_model(rows).rename_axis("Model")
    formats = {name: "0" if "percentile" in name else "0.000" for name in frame.columns}
    return [
        Table(
            "scales",
            f"Improvement converging to a long-term rate: the annuity at {results.headline_age}",
            frame,
            formats,
        ),
        Text(
            f"Each model's rates for {results.year} are improved by a scale that starts from the split under "
            f"{results.parts.label}. The percentile is where that value falls among the model's own paths. "
            "These are scales in the style of the CMI and of the SOA's MP, not their published models.",
            "note",
        ),
        *warning_blocks(results.warnings("basis", "improvements")),
    ]


def basis_sheet(results: Results) -> Sheet:
    """The table's corner is always A4, whatever there is to say above it."""
    chosen = results.chosen
    if chosen is None or chosen.outlook is None:
        return Sheet("Basis", "Basis", warning_blocks(results.warnings("basis")))
    basis = chosen.outlook.basis
    warnings = [*chosen.fit.warnings, *results.warnings("forecast", model=chosen)]
    page: list[Block] = [
        Text(
            f"q by age and calendar year: {basis.description}. These are plain values.", "note", "description"
        ),
        Text(f"Warning: {' '.join(dict.fromkeys(warnings))}", "warning")
        if warnings
        else Text("No warning bears on it.", "note"),
        Table("q", None, pd.DataFrame(basis.q).rename_axis(index="Age", columns=None), "0.000000"),
    ]
    side = [
        Table(
            f"scale_{name.split('-')[0]}",
            f"{scale.description}",
            scale_frame(scale).loc[:, results.year :],
            "0.00%",
        )
        for name, scale in results.scales.items()
    ]
    return Sheet("Basis", "Basis", page, side, grid=True)


def scale_frame(scale: Scale) -> pd.DataFrame:
    """Its corner says what it acts on, so that a formula that is given the range can tell."""
    corner = (FALL_IN_LOG_M if scale.acts_on == "m" else "Age") + f" {SEE_WARNINGS}" * bool(scale.warnings)
    return scale.rates.rename_axis(index=corner, columns=None)
