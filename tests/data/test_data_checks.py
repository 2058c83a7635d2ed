import numpy as np
import pytest

import mortality_core as mc
from tests.support.data import national, pensioners


def findings(deaths, exposures):
    found = mc.check_data(mc.MortalityData(deaths, exposures))
    return dict(zip(found["check"], found["finding"], strict=True))


@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("name", ["denmark", "england-wales", "usa", "uk-to-2022", "iceland_males.csv"])
def test_clean_national_data_has_no_warning(name, sex):
    found = mc.check_data(national(name, sex).select(ages=(60, 89)))
    assert found[found["level"] == "warning"]["finding"].tolist() == []


@pytest.mark.parametrize(
    ("table", "place", "factor", "check", "text"),
    [
        ("deaths", (70, 1990), np.nan, "missing", "age 70 in 1990"),
        ("deaths", (70, 1990), 0, "zero deaths", "age 70 in 1990"),
        ("deaths", (70, 1990), 100, "deaths above exposure", "age 70 in 1990"),
        ("exposures", (70, 1990), 0, "no exposure", "age 70 in 1990"),
        ("exposures", (70, 1990), 2, "odd cell", "ages: age 70 in 1990."),
        ("exposures", (70, slice(None)), 1.3, "odd age", "at age 70."),
        ("exposures", (slice(None), 1990), 1.5, "odd year", "in 1990."),
        ("exposures", (89, slice(None)), 4, "open age", "label it 89+"),
    ],
)
def test_a_planted_fault_is_found_where_it_is(table, place, factor, check, text):
    tables = {"deaths": pensioners().deaths, "exposures": pensioners().exposures}
    assert check not in findings(**tables)
    tables[table].loc[place] *= factor
    assert text in findings(**tables)[check]


def test_a_cohort_is_odd_only_where_deaths_do_not_move_with_exposure():
    data = pensioners()
    factors = np.where(data.years - data.ages[:, None] == 1915, 1.2, 1)
    assert "1915" in findings(data.deaths, data.exposures * factors)["odd cohort"]
    assert "1915" not in findings(data.deaths * factors, data.exposures * factors).get("odd cohort", "")


def test_the_wrong_table_in_either_place():
    data = pensioners()
    assert "swapped" in findings(data.exposures, data.deaths)
    assert "identical" in findings(data.deaths, data.deaths)
    assert "rates" in findings(data.crude_m, data.exposures)


def test_only_mortality_data_can_be_checked():
    with pytest.raises(mc.MortalityError, match="must be MortalityData"):
        mc.check_data(pensioners().deaths)
