"""Our fits beside those of the peers that are installed: Poisson deaths, the log link, the same cells."""

import importlib.util
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd
from scipy.special import xlogy

import mortality_core as mc
from benchmarks.measuring import duration, heading, row, timed
from tests.support import glm
from tests.support.data import national

SIZES = (((55, 89), (1961, 2011)), ((0, 100), (1959, 2018)))
GNM_TERMS = {
    "M1": "x + Mult(x, t)",
    "M3": "x + t + c",
    "M5": "t + t:centred",
    "M6": "t + t:centred + c",
    "M7": "t + t:centred + t:I(centred^2) + c",
    "H1": "x + Mult(x, t) + c",
}
GLM_TERMS = {"M3": (True, 1, True), "M5": (False, 2, False), "M6": (False, 2, True), "M7": (False, 3, True)}
PATIENCE = 120  # seconds, after which gnm is stopped and counted as if it had finished


def gnm(fit):
    ages, years, deaths, exposures = glm.cells_of(fit)
    cells = {"age": ages, "year": years, "deaths": deaths, "exposure": exposures}
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(cells).assign(centred=ages - ages.mean()).to_csv(path := Path(folder) / "cells.csv")
        command = ["Rscript", Path(__file__).with_name("gnm.R"), path, GNM_TERMS[fit.name]]
        try:
            output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            return PATIENCE, np.nan
    return tuple(map(float, output.stdout.split()))


def statsmodels(fit):
    """The design matrix is built, and its redundant columns dropped, before the clock starts."""
    from statsmodels.api import GLM, families

    if fit.name not in GLM_TERMS:
        return None
    ages, years, deaths, exposures = glm.cells_of(fit)
    static_age, count, has_cohort = GLM_TERMS[fit.name]
    powers = [((ages - ages.mean()) / 10) ** power for power in range(count)]
    design = glm.full_rank(glm.design(ages, years, static_age, powers, powers[0] if has_cohort else None))
    return timed(lambda: GLM(deaths, design, families.Poisson(), exposure=exposures).fit().deviance)


def pystmomo(fit):
    import pystmomo as peer

    makers = {"M1": peer.lc, "M3": peer.apc, "M5": peer.cbd, "M6": peer.m6, "M7": peer.m7}
    model = (
        makers[fit.name]("log")
        if fit.name in makers
        else peer.StMoMo("log", True, [peer.NonParametricAgeFun()], peer.ConstantAgeFun())
    )
    data, used = fit.data, fit.residuals().notna().to_numpy()
    arrays = (data.death_values, data.exposure_values, data.ages, data.years)
    seconds, result = timed(lambda: model.fit(*arrays, wxt=used))
    deaths, expected = data.death_values[used], result.fitted_deaths[used]
    return seconds, 2 * (xlogy(deaths, deaths / expected) - deaths + expected).sum()


def installed_peers():
    has_gnm = shutil.which("Rscript") and not subprocess.call(
        ["Rscript", "-e", "library(gnm)"], stderr=subprocess.DEVNULL
    )
    return [gnm] * bool(has_gnm) + [
        p for p in (statsmodels, pystmomo) if importlib.util.find_spec(p.__name__)
    ]


def shown(result, fit):
    if result is None:
        return "n/a"
    seconds, deviance = result
    return duration(seconds) + " †" * (not abs(deviance - fit.deviance) < 0.1)


def report():
    warnings.simplefilter("ignore")
    peers = installed_peers()
    for ages, years in SIZES:
        data, ratios = national("england-wales").select(ages, years), {}
        heading(f"{len(data.ages)} ages by {len(data.years)} years", "Ours", *(p.__name__ for p in peers))
        for model in GNM_TERMS:
            ours, fit = timed(lambda: mc.fit(data, model, link="log"))  # noqa: B023  (it runs at once)
            results = {peer.__name__: peer(fit) for peer in peers}
            row(fit.label, duration(ours), *(shown(result, fit) for result in results.values()))
            for group, names in (("gnm", ["gnm"]), ("the fastest Python peer", ["statsmodels", "pystmomo"])):
                if seconds := [results[name][0] for name in names if results.get(name)]:
                    ratios.setdefault(group, []).append(min(seconds) / ours)
        print()
        for group, values in ratios.items():
            print(f"Geometric mean: {geometric_mean(values):.3g} times as fast as {group}.")
    print("† Its deviance is not within 0.1 of ours, or it was stopped.")
