"""The sheets on the fitted models: Comparison, Parameters, Residuals and Breaks."""

import pandas as pd

from mortality_addin.sheets.blocks import Block, Charts, Map, Sheet, Table, Text, warning_blocks
from mortality_addin.sheets.headings import table
from mortality_addin.study.findings import family_in_words
from mortality_addin.study.results import Modelled, Results
from mortality_core.arrays import spans
from mortality_core.charts import HeatMap
from mortality_core.models.comparison import comparison_table
from mortality_core.models.terms import axis_of


def comparison_sheet(results: Results) -> Sheet:
    fits = [model.fit for model in results.models]
    ranked = (
        comparison_table(fits, results.failures).drop(columns="note").rename({f.name: f.label for f in fits})
    )
    ranked.insert(7, "above_best", (ranked["bic"] - ranked["bic"].iloc[0]).where(ranked["converged"]))
    forms = {
        fit.label: "\n".join(
            filter(
                None, (fit.formula, fit.constraints, *(f"{k} = {v:.6g}" for k, v in fit.constants.items()))
            )
        )
        for fit in fits
    }
    dispersion = (
        "The dispersion is φ in the variance μ + φμ²."
        if results.settings.family == "negative_binomial"
        else "A dispersion well above 1 means that deaths vary more than the model expects."
    )
    page: list[Block] = [
        Text(
            f"Ages {spans(results.data.ages)}, years {spans(results.data.years)}, "
            f"{family_in_words(results.settings)} deaths. Lower AIC and BIC are better. {dispersion}",
            "note",
        ),
        table("models", "Models, ranked by BIC", ranked),
        *warning_blocks(results.warnings("fit")),
        table("formulas", "Formulas and constraints", pd.Series(forms).to_frame("formula"), prose=True),
    ]
    return Sheet("Comparison", "Comparison of models", page)


def _parameter_tables(model: Modelled) -> list[Table]:
    by_axis: dict[str, dict[str, pd.Series[float]]] = {}
    intervals = model.bootstrap.intervals() if model.bootstrap else {}
    for name, values in model.fit.parameters.items():
        columns = by_axis.setdefault(axis_of(name), {})
        columns[name] = values
    for name in model.errors:  # after the estimates, whose columns so stay put
        by_axis[axis_of(name)][f"{name} s.e."] = model.errors[name]
    for name in intervals:
        by_axis[axis_of(name)] |= {
            f"{name} 5%": intervals[name]["lower"],
            f"{name} 95%": intervals[name]["upper"],
        }
    return [
        table(f"{axis}_{model.key}", f"{model.fit.label} by {axis}", pd.DataFrame(columns), "0.00000")
        for axis, columns in by_axis.items()
    ]


def parameters_sheet(models: list[Modelled]) -> Sheet:
    page: list[Block] = [
        Text("α is the static age term, β an age loading, κ a period index and γ the cohort index.", "note")
    ]
    for model in models:
        page += [
            Text(f"{model.fit.label}: {model.fit.formula}", "heading"),
            *warning_blocks(model.fit.warnings),
        ]
        page.append(Charts((model.bootstrap or model.fit).parameter_charts()))
    return Sheet(
        "Parameters", "Parameters", page, [one for model in models for one in _parameter_tables(model)]
    )


def residuals_sheet(results: Results) -> Sheet:
    page: list[Block] = [
        Text(
            "Standardised deviance residuals, by age (down) and year (across). Red cells had more deaths "
            "than the model expects, and blue fewer. A good fit looks like noise; diagonal stripes are "
            "cohort effects that the model misses.",
            "note",
        )
    ]
    for model in results.models:
        page.append(Map(f"map_{model.key}", HeatMap(model.fit.label, model.fit.residuals("standardised"))))
    return Sheet("Residuals", "Residuals", page)


def breaks_sheet(results: Results) -> Sheet:
    title, warnings = "Cohort breaks", warning_blocks(results.warnings("breaks"))
    if (search := results.search) is None:
        return Sheet(
            "Breaks", title, warnings or [Text("The search is off. Press Find breaks, or set breaks.")]
        )
    columns = [name for name in search.table if name not in ("breaks", "converged")]
    rows = search.table[[*columns, "breaks"]].rename({name: fit.label for name, fit in search.fits.items()})
    how = "given" if search.method == "given" else f"found by the {search.method} search"
    hybrid = ""
    if search.anomalous_cohorts:
        hybrid = f" PLC(h) also allows for those born in {spans(search.anomalous_cohorts)}."
    page: list[Block] = [
        Text(
            "The piecewise linear cohort (PLC) model bends each year's line of logit q at fixed years of "
            f"birth. The breaks were {how}{', and are proven best' * search.proven}.{hybrid} Segment 1 is "
            "the youngest.",
            "note",
        ),
        *warnings,
        table("models", "Models", rows, prose=True),
        Text(
            f"The number of breaks that AIC prefers is {search.preferred['aic']}, and that BIC prefers "
            f"{search.preferred['bic']}. Each likelihood ratio is against one break fewer, or against none "
            "if the breaks were given. The nominal p-value takes no account of the search, and so is too "
            "small.",
            name="preferred",
        ),
        Charts(results.break_charts),
    ]
    curve = search.curve(results.settings.break_chart_year)
    side = [
        table("segments", f"{search.fit.label}: segments", search.segments, "0.00000"),
        table("curve", f"logit q in {curve.columns.name}", curve, "0.0000"),
        table("traces", "Log-likelihood by break", search.traces, "#,##0.0"),
    ]
    return Sheet("Breaks", title, page, [one for one in side if not one.frame.empty])
