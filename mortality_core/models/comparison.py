"""Fitted models side by side."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.mortality_data import MortalityData
from mortality_core.errors import MortalityError, quietly, warn
from mortality_core.models.catalogue import find_model
from mortality_core.models.fitting import fit
from mortality_core.models.results import Fit
from mortality_core.models.spec import Model

STATISTICS = ("n_params", "n_obs", "loglik", "deviance", "aic", "bic", "dispersion", "converged")


def compare(data: MortalityData, models: Iterable[str | Model | Fit], **options: Any) -> pd.DataFrame:
    """A row for each model, best BIC first. `options` are those of `fit`; a Fit is taken as it is.

    A model that does not converge has no rank. One that cannot be fitted has only its `note`.
    """
    wanted = [models] if isinstance(models, str) else models
    fits, failures = [], {}
    for model in [model if isinstance(model, Fit) else find_model(model) for model in wanted]:
        try:
            with quietly():
                fits.append(model if isinstance(model, Fit) else fit(data, model, **options))
        except MortalityError as error:
            failures[model.name] = str(error)
    if not fits:
        raise MortalityError(next(iter(failures.values()), "Name at least one model to compare."))
    table = comparison_table(fits, failures)
    table.attrs["warnings"] = comparison_warnings(fits)
    warn([*filter(None, table["note"]), *table.attrs["warnings"]])
    return table


def comparison_table(fits: Sequence[Fit], failures: dict[str, str]) -> pd.DataFrame:
    rows = [
        {name: getattr(one, name) for name in STATISTICS} | {"note": " ".join(one.warnings)} for one in fits
    ]
    rows += [{"converged": False, "note": reason} for reason in failures.values()]
    table = pd.DataFrame(rows, pd.Index([*(one.name for one in fits), *failures], name="model"))
    table = table.sort_values(["converged", "bic"], ascending=[False, True], kind="stable")
    table.insert(0, "rank", np.where(table["converged"], np.arange(1, len(table) + 1), np.nan))
    return table.astype(dict.fromkeys(("rank", "n_params", "n_obs"), "Int64"))


def comparison_warnings(fits: Sequence[Fit]) -> list[str]:
    """Where a family does not suit the exposure, or AIC and BIC do not compare."""
    warnings = []
    for one in fits:
        needed, given = one.likelihood.family.exposure_type, one.data.exposure_type
        if needed != given:
            warnings.append(
                f"The {one.family} family needs {needed} exposures and the data has {given} ones, so they "
                f"are approximated by {'adding' if needed == 'initial' else 'taking off'} half of the "
                "deaths."
            )
        if one.likelihood.family.quasi:
            warnings.append(
                f"The {one.family} family has no likelihood of its own. AIC and BIC take no account of the "
                "dispersion, and so favour large models."
            )
    samples = {
        (one.data.fingerprint, one.cells.used.tobytes(), one.likelihood.weights.tobytes()) for one in fits
    }
    if len(samples) > 1:
        warnings.append("The models were fitted to different cells, so their AIC and BIC do not compare.")
    if len({one.likelihood.family.exposure_type for one in fits}) > 1:
        warnings.append("Binomial and other families describe different data, so AIC and BIC do not compare.")
    return list(dict.fromkeys(warnings))
