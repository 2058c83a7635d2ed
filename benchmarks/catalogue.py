"""Every named model on the last 50 years of every national data set, at ages 55-89 and 0-100."""

import itertools
import time
import warnings

import pandas as pd

import mortality_core as mc
from benchmarks.measuring import duration, heading, row
from mortality_core.models.catalogue import MODELS
from tests.support.data import national

POPULATIONS = [
    *itertools.product(("england-wales", "usa", "uk-to-2022", "denmark"), ("male", "female")),
    ("iceland_males.csv",),
]


def outcome(data, model):
    start = time.perf_counter()
    try:
        fit = mc.fit(data, model)
        assert fit.converged or fit.warnings
        verdict = "Converged" if fit.converged else "Said why not"
    except mc.MortalityError:
        verdict = "Refused"
    return model, verdict, time.perf_counter() - start


def report():
    warnings.simplefilter("ignore", mc.MortalityWarning)
    outcomes = []
    for population, (low, high) in itertools.product(POPULATIONS, ((55, 89), (0, 100))):
        data = national(*population)
        ages = max(low, data.ages[0]), min(high, data.ages[-1])
        data = data.select(ages, (max(data.years[0], data.years[-1] - 49), data.years[-1]))
        outcomes += [outcome(data, model) for model in MODELS]
    table = pd.DataFrame(outcomes, columns=["model", "verdict", "seconds"])
    always = table.groupby("model")["verdict"].transform(lambda verdicts: (verdicts == "Converged").all())
    table.loc[always, "model"] = f"the other {table['model'][always].nunique()}"
    verdicts = ("Converged", "Said why not", "Refused")
    heading("Model", *verdicts, "Slowest")
    for model, rows in table.iloc[always.argsort(kind="stable")].groupby("model", sort=False):
        row(model, *((rows["verdict"] == one).sum() for one in verdicts), duration(rows["seconds"].max()))
