"""National data that may not be committed, and invented data with known parameters."""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc

ROOT = Path(__file__).parents[2]


def shared(name):
    """A path in the folder of test data. Without that folder a test is skipped, or in CI fails."""
    folder = Path(os.environ.get("MORTALITY_TEST_DATA") or ROOT.parent / "shared" / "data")
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Set MORTALITY_TEST_DATA to the folder of test data."
        )
    return folder / name


@cache
def national(name, sex="male"):
    if name == "denmark":
        return mc.load_sample(sex)
    if name.endswith(".csv"):
        return mc.read_data(shared(name))
    return mc.read_data(shared(name) / "Deaths_1x1.txt", shared(name) / "Exposures_1x1.txt", sex=sex)


@cache
def pensioners():
    return national("denmark").select(ages=(60, 89))


def from_rates(m, ages, years, exposure=1e5, seed=None):
    """Poisson deaths at these central rates, or without a seed exactly the expected deaths."""
    expected = np.asarray(m) * exposure
    deaths = expected if seed is None else np.random.default_rng(seed).poisson(expected).astype(float)
    return mc.MortalityData(pd.DataFrame(deaths, ages, years), pd.DataFrame(exposure, ages, years))


def standard_ultimate_table():
    """Makeham's law with A = 0.00022, B = 2.7e-6 and c = 1.124."""
    ages = np.arange(20, 131)
    return pd.Series(-np.expm1(-0.00022 - 2.7e-6 / np.log(1.124) * 1.124**ages * 0.124), ages)
