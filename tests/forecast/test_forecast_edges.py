"""Forecasts on data with gaps, weights, shocks and initial exposures."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mortality_core as mc
from tests.support.data import national, pensioners


def with_a_bad_cell():
    """Ten times the deaths in one cell of the last year, which has no weight."""
    deaths, weights = pensioners().deaths.copy(), pensioners().deaths * 0 + 1
    deaths.loc[70, 2012] *= 10
    weights.loc[70, 2012] = 0
    dirty = mc.MortalityData(deaths, pensioners().exposures)
    return mc.fit(dirty, "M5", weights=weights), mc.fit(pensioners(), "M5", weights=weights)


def test_a_cell_without_weight_bears_on_neither_the_start_nor_the_backtest():
    dirty, clean = with_a_bad_cell()
    assert mc.backtest(dirty, 2).equals(mc.backtest(clean, 2))
    with pytest.raises(mc.MortalityError, match="no weight, at the ages 70"):
        mc.project(dirty, start="observed")


def test_an_exact_binomial_model_has_no_jump_and_no_bias():
    ages, years = np.arange(80, 105), np.arange(1990, 2015)
    q = pd.DataFrame(expit(-2.5 + 0.11 * (ages[:, None] - 80) - 0.01 * (years - 1990)), ages, years)
    data = mc.MortalityData(1e5 * q, 1e5 + 0 * q, exposure_type="initial")
    fit = mc.fit(data, "M5", "binomial")
    assert data.crude_q.to_numpy() == pytest.approx(q.to_numpy())
    assert mc.project(fit, start="observed").q.to_numpy() == pytest.approx(mc.project(fit).q.to_numpy())
    assert mc.backtest(fit, 3)["bias"].to_numpy() == pytest.approx(0, abs=1e-6)


def test_a_backtest_has_no_window_that_ends_in_an_excluded_year():
    fit = mc.fit(national("uk-to-2022").select((60, 89), (1973, 2022)), "M5", exclude_years=[2020, 2021])
    assert mc.backtest(fit, 3).index.tolist() == [("M5", 3)]
    with pytest.raises(mc.MortalityError, match="same name"):
        mc.backtest([fit, fit], 3)


def test_bootstrapped_paths_do_not_depend_on_the_horizon():
    samples = mc.bootstrap(mc.fit(pensioners(), "M7"), 5)
    short, long = (mc.annuity(mc.simulate(samples, years, 50), 65, 2013, 0.04, 25) for years in (30, 60))
    assert short.values == pytest.approx(long.values)


def test_a_shock_is_seen_in_a_short_history():
    with pytest.warns(mc.MortalityWarning, match="2020 looks like a shock"):
        mc.project(mc.fit(national("uk-to-2022").select((60, 89), (2013, 2020)), "M5"))


def test_a_forecast_that_runs_away_says_so():
    with pytest.warns(mc.MortalityWarning, match="pivot"):
        fit = mc.fit(national("england-wales").select((60, 89), (1969, 2018)), "M8", pivot_age="estimate")
    with pytest.warns(mc.MortalityWarning) as caught:
        expectancy = mc.life_expectancy(mc.project(fit), 65, 2019)
    assert expectancy > 40
    assert any("runs away" in str(one.message) for one in caught)
