"""What a study found. Only summaries of the simulated paths are kept."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import pandas as pd

import mortality_core as mc
from mortality_addin.study.inputs import Study
from mortality_addin.study.settings import Settings
from mortality_core.arrays import Floats
from mortality_core.breaks.search import BreakSearch
from mortality_core.charts import FanChart, LineChart
from mortality_core.forecast.resampling import Bootstrap
from mortality_core.forecast.results import Projection
from mortality_core.improvement.results import Decomposition
from mortality_core.improvement.robustness import Robustness
from mortality_core.improvement.smoothing import Smoothed
from mortality_core.models.results import Fit
from mortality_core.valuation.basis import Basis
from mortality_core.valuation.tables import Scale

PLC = "PLC"
Topic: TypeAlias = Literal[
    "data", "fit", "breaks", "improvements", "robustness", "forecast", "values", "basis"
]


@dataclass(frozen=True)
class Note:
    """A warning. `model` is the key of the one model that it bears on, if any."""

    topic: Topic
    text: str
    model: str | None = None


@dataclass(eq=False)
class Outlook:
    """One model's forecast. A part that could not be had is None or empty, and a Note says why.

    `annuities` (by age) and `expectancies` (by year) have the columns of `summarise`. `annuity_values` has
    the annuity at the headline age on each path.
    """

    projection: Projection
    basis: Basis
    fans: dict[int | str, FanChart]
    survivors: FanChart | None = None
    annuities: pd.DataFrame | None = None
    annuity_values: Floats | None = None
    expectancies: pd.DataFrame | None = None
    scale_values: dict[str, float] = field(default_factory=dict)
    scenarios: pd.DataFrame | None = None
    scenario_fans: dict[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(eq=False)
class Modelled:
    """`key` is the model's part in defined names. For the PLC model it is PLC, however many breaks it has."""

    key: str
    fit: Fit
    errors: "dict[str, pd.Series[float]]" = field(default_factory=dict)
    bootstrap: Bootstrap | None = None
    outlook: Outlook | None = None


@dataclass(eq=False)
class Results:
    """`data` is what was fitted. `chosen` is None only if no model converged and had a sound forecast."""

    study: Study
    data: mc.MortalityData
    checks: pd.DataFrame
    chart_ages: list[int]
    annuity_ages: list[int]
    notes: list[Note] = field(default_factory=list)
    models: list[Modelled] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    chosen: Modelled | None = None
    search: BreakSearch | None = None
    break_charts: list[LineChart] = field(default_factory=list)
    smoothed: Smoothed | None = None
    smoothing_charts: list[LineChart] = field(default_factory=list)
    parts: Decomposition | None = None
    robustness: Robustness | None = None
    scales: dict[str, Scale] = field(default_factory=dict)
    backtest: pd.DataFrame | None = None
    process_ranking: pd.DataFrame | None = None
    annuity_grid: pd.DataFrame | None = None
    value_at_risk: pd.DataFrame | None = None

    @property
    def settings(self) -> Settings:
        return self.study.settings

    @property
    def year(self) -> int:
        """The first projected year, at whose start values are taken."""
        return int(self.data.years[-1]) + 1

    @property
    def headline_age(self) -> int:
        return self.annuity_ages[0]

    @property
    def candidates(self) -> list[Modelled]:
        """The models that may be chosen unasked, best first. PLC's BIC does not charge for its search."""
        return [model for model in self.models if model.fit.converged and model.key != PLC]

    @property
    def outlooks(self) -> list[tuple[Modelled, Outlook]]:
        return [(model, model.outlook) for model in self.models if model.outlook]

    def warnings(self, *topics: Topic, model: Modelled | None = None) -> list[str]:
        """On these topics, or on all. With `model`, those about other models are left out."""
        notes = (note for note in self.notes if not topics or note.topic in topics)
        return list(
            dict.fromkeys(note.text for note in notes if model is None or note.model in (None, model.key))
        )
