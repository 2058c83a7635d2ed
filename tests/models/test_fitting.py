import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import mortality_core as mc
from mortality_core.models.age_functions import constant, linear
from mortality_core.models.cells import Observer
from mortality_core.models.constraints import no_cohort_trend
from mortality_core.models.families import FAMILIES
from mortality_core.models.links import LINKS
from mortality_core.models.spec import Model
from tests.support import glm
from tests.support.data import from_rates, national, pensioners


def edited(change):
    deaths, exposures = pensioners().deaths, pensioners().exposures
    change(deaths, exposures)
    return mc.MortalityData(deaths, exposures)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=list(FAMILIES))
@pytest.mark.parametrize("link", LINKS.values(), ids=list(LINKS))
def test_slopes_match_finite_differences(family, link):
    _, likelihood = Observer(family, link, 1, None, ()).observe(pensioners())
    at, step = likelihood.approximation().response + 0.3, 1e-3
    below, middle, above = (likelihood.cell_deviances(at + k * step) / 2 for k in (-1, 0, 1))
    score, information = likelihood.slopes(at)
    assert score == pytest.approx((below - above) / (2 * step), rel=1e-4)
    assert information == pytest.approx((below - 2 * middle + above) / step**2, rel=1e-4)


def test_constraints_hold_as_the_papers_state_them():
    m7, lee_carter = mc.fit(pensioners(), "M7").parameters, mc.fit(pensioners(), "M1").parameters
    gamma = m7["cohort_index"].dropna()
    assert np.vander((gamma.index - 1920) / 30, 3).T @ gamma.to_numpy() == pytest.approx(0, abs=1e-9)
    sums = lee_carter["age_loading_1"].sum(), lee_carter["period_index_1"].sum()
    assert sums == pytest.approx((1, 0))


def test_a_constraint_that_would_change_the_fit_is_refused():
    wrong = Model("wrong", period=(constant, linear), cohort=constant, constraints=(no_cohort_trend(2),))
    with pytest.raises(
        mc.MortalityError, match="leave 2 of its parameters undetermined, and it has constraints for 3"
    ):
        mc.fit(pensioners(), wrong)


def test_missing_cells_zero_exposure_and_zero_weight_are_alike():
    def blank(deaths, exposures):
        deaths.loc[70, 1990] = np.nan

    def unexposed(deaths, exposures):
        exposures.loc[70, 1990] = 0

    weights = pd.DataFrame(1.0, pensioners().ages, pensioners().years)
    weights.loc[70, 1990] = 0
    fits = [
        mc.fit(edited(blank), "M6"),
        mc.fit(edited(unexposed), "M6"),
        mc.fit(pensioners(), "M6", weights=weights),
    ]
    assert {fit.n_obs for fit in fits} == {mc.fit(pensioners(), "M6").n_obs - 1}
    assert [fit.loglik for fit in fits] == pytest.approx([fits[0].loglik] * 3)


def test_an_excluded_year_has_no_bearing_and_no_index():
    def shock(deaths, exposures):
        deaths[2000] *= 2

    plain, shocked = (mc.fit(data, "M3", exclude_years=[2000]) for data in (pensioners(), edited(shock)))
    assert shocked.loglik == pytest.approx(plain.loglik)
    assert shocked.q[2000].isna().all()


def test_a_ridge_is_reported_and_the_restriction_removes_it():
    data = national("denmark").select((55, 89))
    with pytest.warns(mc.MortalityWarning, match="restrict_cohort_trend"):
        loose = mc.fit(data, "H1")
    tight = mc.fit(data, "H1", restrict_cohort_trend=True)
    gamma = tight.parameters["cohort_index"].dropna()
    assert (loose.converged, tight.converged, tight.n_params) == (False, True, loose.n_params - 1)
    assert "NOT CONVERGED" in repr(loose)
    assert np.polyfit(gamma.index, gamma, 1)[0] == pytest.approx(0, abs=1e-10)


def test_an_age_without_deaths_is_named():
    def none_at_60(deaths, exposures):
        deaths.loc[60] = 0

    with pytest.warns(mc.MortalityWarning, match="no deaths at all for the age 60"):
        assert not mc.fit(edited(none_at_60), "M3").converged


def test_standard_errors_agree_with_a_glm_under_the_same_constraints():
    fit = mc.fit(pensioners(), "age_period", "quasi_poisson", min_cohort_cells=1)
    ages, years, deaths, exposures = glm.cells_of(fit)
    matrix = glm.design(ages, years, True, [np.ones(len(ages))])
    summing_to_zero = np.hstack([matrix[:, :30], matrix[:, 30:-1] - matrix[:, -1:]])
    other = sm.GLM(deaths, summing_to_zero, sm.families.Poisson(), exposure=exposures).fit(
        scale="X2", tol=1e-12
    )
    ours = np.concatenate(list(fit.standard_errors.values()))
    assert fit.dispersion == pytest.approx(other.scale)
    assert ours[:-1] == pytest.approx(other.bse, rel=1e-5)


@pytest.mark.parametrize("name", ["M1", "M7"])
def test_standard_errors_agree_with_the_bootstrap(name):
    fit = mc.fit(pensioners(), name)
    intervals = mc.bootstrap(fit, 300).intervals()
    for key, errors in fit.standard_errors.items():
        assert (intervals[key]["standard_error"] / errors).median() == pytest.approx(1, abs=0.1)


def test_the_negative_binomial_recovers_its_dispersion():
    base = mc.fit(pensioners(), "M5").m
    noisy = base * np.random.default_rng(3).gamma(100, 0.01, base.shape)
    fit = mc.fit(
        from_rates(noisy, base.index, base.columns, seed=4), "M5", "negative_binomial", min_cohort_cells=1
    )
    mean, size = (fit.m * 1e5).to_numpy(), 1 / fit.dispersion
    assert fit.dispersion == pytest.approx(0.01, rel=0.15)
    assert fit.n_params == 2 * 39 + 1
    assert fit.loglik == pytest.approx(
        stats.nbinom.logpmf(fit.data.death_values, size, size / (size + mean)).sum()
    )


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("M7", {"static_age": False, "period": ["1", "linear", "quadratic"], "cohort": "1", "link": "logit"}),
        ("plat", {"period": ["1", "mean - x", "(x̄ − x)⁺"], "cohort": "constant"}),
        ("M1", {"period": ["free"]}),
        ("exponential", {"period": ["1", "exp(-λx)"]}),
    ],
)
def test_a_custom_model_finds_the_papers_constraints(name, terms):
    own, named = mc.fit(pensioners(), mc.custom_model(**terms)), mc.fit(pensioners(), name)
    assert own.n_params == named.n_params
    for key, values in named.parameters.items():
        assert own.parameters[key].to_numpy() == pytest.approx(values.to_numpy(), abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("text", ["__import__('os')", "x + y", "", "exp(x*x)", "(x-65)^9"])
def test_an_age_function_is_parsed_and_never_run(text):
    with pytest.raises(mc.MortalityError, match="is not an age function"):
        mc.custom_model(period=[text])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: mc.fit(pensioners(), mc.custom_model(period=["1", "1"])),
            "cannot tell its period terms apart",
        ),
        (lambda: mc.fit(pensioners().select((60, 62), (2000, 2002)), "M7"), "No cell is left"),
        (lambda: mc.fit(pensioners(), "M5", "normal"), "Unknown family"),
        (lambda: mc.fit(pensioners(), "M5", exclude_years=[2020]), "from 1974 to 2012"),
        (lambda: mc.fit(mc.MortalityData(pensioners().exposures, pensioners().deaths), "M5"), "swapped"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(mc.MortalityError, match=message):
        call()


def test_a_comparison_is_ranked_and_survives_one_failure():
    with pytest.warns(mc.MortalityWarning, match="twice cannot be fitted"):
        table = mc.compare(pensioners(), ["M1", mc.custom_model("twice", period=["1", "1"]), "M5"])
    assert table.index.tolist() == ["M5", "M1", "twice"]
    assert table.loc["M1", "bic"] == mc.fit(pensioners(), "M1").bic
    assert table["rank"].isna().tolist() == [False, False, True]


def test_a_comparison_warns_when_it_is_not_like_for_like():
    with pytest.warns(mc.MortalityWarning) as caught:
        mc.compare(pensioners(), ["M5", mc.fit(pensioners(), "M6", "binomial", min_cohort_cells=2)])
    said = " ".join(str(one.message) for one in caught)
    assert all(
        text in said for text in ("needs initial exposures", "different cells", "describe different data")
    )


def test_editing_a_table_leaves_its_fit_alone():
    fit = mc.fit(pensioners(), "M5")
    table = fit.q
    table.iloc[:] = 0
    assert fit.q.min(axis=None) > 0
