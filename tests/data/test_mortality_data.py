import numpy as np
import pandas as pd
import pytest

import mortality_core as mc


def table(values, ages=(60, 61), years=(2000, 2001)):
    return pd.DataFrame(values, list(ages), list(years))


DEATHS, EXPOSURES = table([[10, 20], [30, 40]]), table(1000.0)


def test_the_sample_has_both_sexes_in_full():
    male, female = mc.load_sample(), mc.load_sample("F")
    assert repr(male) == "MortalityData: ages 0-98, years 1974-2012, 1,127,383 deaths, central exposure"
    assert (female.deaths.at[0, 1974], female.exposures.at[0, 1974]) == (303, 34382.83)


def test_the_fingerprint_follows_the_numbers_and_not_their_order_or_type():
    data = mc.MortalityData(DEATHS, EXPOSURES)
    shuffled = DEATHS.iloc[::-1, ::-1].rename(columns=str).astype("Int64")
    assert mc.MortalityData(shuffled, EXPOSURES).fingerprint == data.fingerprint
    assert mc.MortalityData(DEATHS + 1, EXPOSURES).fingerprint != data.fingerprint
    assert mc.MortalityData(DEATHS, EXPOSURES, exposure_type="initial").fingerprint != data.fingerprint


def test_the_data_cannot_be_edited():
    data = mc.MortalityData(DEATHS, EXPOSURES)
    copy = data.deaths
    copy.iloc[0, 0] = 99
    assert data.death_values[0, 0] == 10
    with pytest.raises(ValueError, match="read-only"):
        data.death_values[0, 0] = 99


def test_crude_m_uses_central_exposure_and_crude_q_initial():
    data = mc.MortalityData(DEATHS, table([[1005, 0], [1000, 1000]]), exposure_type="initial")
    assert data.crude_m.at[60, 2000] == 0.01
    assert data.crude_q.at[60, 2000] == pytest.approx(10 / 1005)
    assert np.isnan(data.crude_m.at[60, 2001])
    assert mc.MortalityData(DEATHS, EXPOSURES).exposure_as("initial")[0, 0] == 1005


def test_select_includes_both_ends_and_keeps_the_notes():
    part = mc.MortalityData(DEATHS, EXPOSURES, notes=["A note."]).select(ages=(61, 61), years=(2000, 2001))
    assert (part.death_values.tolist(), part.notes) == ([[30, 40]], ("A note.",))


@pytest.mark.parametrize(
    ("ages", "message"),
    [
        ((60, 70), "not within the data"),
        ((61, 60), "lowest first"),
        (60, "first, last"),
        ((60, (1, 2)), "whole"),
    ],
)
def test_select_refuses_other_ranges(ages, message):
    with pytest.raises(mc.MortalityError, match=message):
        mc.MortalityData(DEATHS, EXPOSURES).select(ages=ages)


@pytest.mark.parametrize(
    ("deaths", "message"),
    [
        (DEATHS.to_numpy(), "must be a DataFrame"),
        (DEATHS.T, "each age"),
        (table([[1, -2], [3, 4]]), "Deaths at age 60, year 2001 is negative: -2"),
        (table([[1, 2], ["x", 4]]), "Deaths at age 61, year 2000 is not a number: x"),
        (table([[1, 2], [np.inf, 4]]), "is not a number: inf"),
        (table(1, ages=(60, "61+")), r"not 61\+"),
        (table(1, ages=(60, 60)), "repeat the age 60"),
        (table(1, ages=(60, 65)), "skip the ages 61-64"),
        (table(1, years=(2001, 2002)), "Deaths have years 2001-2002 but exposures have 2000-2001"),
    ],
)
def test_faulty_tables_are_refused(deaths, message):
    with pytest.raises(mc.MortalityError, match=message):
        mc.MortalityData(deaths, EXPOSURES)
