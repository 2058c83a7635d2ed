"""A fitted model's parameters, in the form that projections and decompositions use."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.arrays import Floats, Ints
from mortality_core.models.cells import Axis


@dataclass(frozen=True, eq=False)
class Terms:
    """`values` holds each vector under its public name. NaN marks a value that no cell bears on."""

    labels: Mapping[Axis, Ints]
    values: Mapping[str, Floats]

    @property
    def loadings(self) -> list[Floats]:
        return [value for name, value in self.values.items() if name.startswith("age_loading")]

    @property
    def indexes(self) -> list[Floats]:
        return [value for name, value in self.values.items() if name.startswith("period_index")]

    def age_vector(self, name: str) -> Floats:
        """Zeros where the model lacks the term."""
        return self.values.get(name, np.zeros(len(self.labels["age"])))

    def stacked(self) -> Floats:
        """The static term (with any trend), each period term and the cohort term, by age and year.

        They sum to η.
        """
        ages, years = self.labels["age"], self.labels["year"]
        static = self.age_vector("static_age")[:, None] + np.outer(
            self.age_vector("age_trend"), years - years.mean()
        )
        cohort = np.zeros_like(static)
        if "cohort_index" in self.values:
            index = self.values["cohort_index"][years - ages[:, None] - self.labels["cohort"][0]]
            loading = self.values["cohort_loading"][:, None]
            cohort = np.where(loading == 0, 0, loading * index)
        return np.array([static, *map(np.outer, self.loadings, self.indexes), cohort])

    def series(self) -> "dict[str, pd.Series[float]]":
        return {name: self.labelled(name, value) for name, value in self.values.items()}

    def labelled(self, name: str, value: Floats) -> "pd.Series[float]":
        axis = axis_of(name)
        return pd.Series(value, pd.Index(self.labels[axis], name=axis), name=name, copy=True)


def axis_of(name: str) -> Axis:
    return "year" if name.startswith("period_index") else "cohort" if name == "cohort_index" else "age"
