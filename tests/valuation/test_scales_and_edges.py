import numpy as np
import pandas as pd
import pytest

import mortality_core as mc
from tests.support.data import national, pensioners


@pytest.mark.parametrize("make", [mc.cmi_scale, mc.mp_scale])
@pytest.mark.parametrize("structure", ["reduced_plat", "APCI"])
def test_a_scales_history_takes_the_first_years_rates_to_the_last(make, structure):
    parts = mc.decompose(national("england-wales").select((60, 90), (1990, 2018)), structure)
    m = parts.trend.m_before
    first, last = (pd.Series(-np.expm1(-m[:, column]), parts.ages) for column in (0, -1))
    rolled = mc.table(first, scale=make(parts), base_year=1990).q.loc[60:90, 2017]
    assert rolled.to_numpy() == pytest.approx(last.to_numpy(), rel=0.003)


def test_a_scale_never_starts_from_noise():
    initial = mc.cmi_scale(mc.decompose(pensioners(), "roughness")).rates.loc[60:89, 2012]
    assert initial.between(0.01, 0.03).all()
    with pytest.raises(mc.MortalityError, match="take the scale of its projection"):
        mc.cmi_scale(mc.decompose(mc.fit(pensioners(), "M5")))


def test_the_roughness_penalty_owns_to_its_bias_on_a_small_population():
    with pytest.warns(mc.MortalityWarning, match="understates improvement"):
        mc.decompose(national("iceland_males.csv").select(ages=(60, 89)), "roughness", (1e4, 1e4, 1e4))


@pytest.mark.parametrize("structure", ["M3", "APCI", "roughness"])
@pytest.mark.parametrize(("excluded", "warning"), [((), "like a shock"), ((2020, 2021), "extrapolated")])
def test_a_scale_warns_of_its_last_years(structure, excluded, warning):
    data = national("uk-to-2022").select((60, 89), (1995, 2021))
    with pytest.warns(mc.MortalityWarning, match=warning):
        parts = mc.decompose(data, structure, exclude_years=excluded)
    assert warning in " ".join(mc.cmi_scale(parts).warnings)


def test_a_scale_is_not_valued_as_a_table_but_a_constant_rate_is():
    ages = np.arange(60, 121)
    with pytest.raises(mc.MortalityError, match="looks like an improvement scale"):
        mc.annuity(pd.Series(np.interp(ages, [80, 105], [0.015, 0]), ages), 65, interest=0.04)
    assert mc.survival(pd.Series(0.01, ages), 65, years=2) == pytest.approx(0.99**2)


def test_closure_never_lowers_q():
    ages = np.arange(60, 109)
    q = mc.table(pd.Series(-np.expm1(-np.exp(0.1 * (ages - 104.6))), ages)).q
    assert q.is_monotonic_increasing


def test_the_one_year_view_takes_a_zero_exposure_as_it_takes_a_missing_one():
    spreads = []
    for blank in (0, np.nan):
        deaths, exposures = pensioners().deaths.copy(), pensioners().exposures.copy()
        deaths[2012] = exposures[2012] = blank
        with pytest.warns(mc.MortalityWarning, match="first with data for 2 years"):
            paths = mc.one_year_paths(mc.fit(mc.MortalityData(deaths, exposures), "M5"), 60, 10)
        spreads.append(mc.annuity(paths, 65, 2013, 0.04).std)
    assert spreads[0] == pytest.approx(spreads[1])


def test_a_value_at_risk_on_too_few_paths_says_so():
    values = mc.annuity(mc.simulate(mc.fit(pensioners(), "M5"), paths=100), 65, 2013, 0.04)
    assert values.value_at_risk(0.95) > 0
    with pytest.warns(mc.MortalityWarning, match="100 paths are too few"):
        values.value_at_risk()
