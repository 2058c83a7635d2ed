"""reference/fits.csv names the source of each row: StMoMo 0.4.1, or a plain GLM with a full design matrix."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import gammaln

import mortality_core as mc
from tests.support.data import ROOT, national

DATA = {
    "ew": ("ew_males_1961_2011.csv",),
    "iceland": ("iceland_males.csv",),
    "denmark-male": ("denmark", "male"),
    "denmark-female": ("denmark", "female"),
    "usa-female": ("usa", "female"),
}
ROWS = list(pd.read_csv(ROOT / "tests/reference/fits.csv").itertuples())


def log_choose(lives, deaths):
    return (gammaln(lives + 1) - gammaln(deaths + 1) - gammaln(lives - deaths + 1)).sum()


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row.data}-{row.model}-{row.family}-{row.link}")
def test_fit_matches_the_reference(row):
    data = national(*DATA[row.data]).select((row.first_age, row.last_age), (row.first_year, row.last_year))
    fit = mc.fit(data, row.model, row.family, row.link, row.min_cohort_cells, pivot_age=110)
    loglik = fit.loglik
    if row.family == "binomial":  # StMoMo rounds inside the constant, so do the same before comparing
        lives, deaths = fit.likelihood.exposures, fit.likelihood.deaths
        loglik += log_choose(np.round(lives), np.round(deaths)) - log_choose(lives, deaths)
    assert (fit.converged, fit.n_params, fit.n_obs) == (True, row.n_params, row.n_obs)
    assert fit.deviance == pytest.approx(row.deviance, abs=0.01)
    assert loglik == pytest.approx(row.loglik, abs=0.01)
