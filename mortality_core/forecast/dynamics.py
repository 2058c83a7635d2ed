"""The processes of all the indexes of one set of parameters, and their joint paths."""

from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats, Ints
from mortality_core.forecast.processes import Process, fit_process
from mortality_core.models.spec import Arima
from mortality_core.models.terms import Terms


@dataclass(frozen=True)
class Rules:
    """Which processes to fit, and to how many of the latest years and cohorts (None for all).

    Without a cohort process, each cohort keeps its index and new cohorts have none.
    """

    period_process: Arima
    cohort_process: Arima | None
    period_lookback: int | None
    cohort_lookback: int | None


def known_values(labels: Ints, index: Floats, lookback: int | None) -> tuple[Ints, Floats]:
    """The estimated values of an index, within `lookback` of the last one."""
    known = ~np.isnan(index)
    if lookback is not None:
        known &= labels > labels[known][-1] - lookback
    return labels[known], index[known]


@dataclass(frozen=True, eq=False)
class Shocks:
    """A stream of random numbers for each source of risk, so that turning one on leaves the others alone.

    Each is drawn year by year, so that a longer horizon leaves the earlier years alone.
    """

    period: np.random.Generator
    cohort: np.random.Generator
    trend: np.random.Generator | None

    def spawn(self) -> "Shocks":
        """Streams of their own, for one sample of the parameters."""
        return Shocks(self.period.spawn(1)[0], self.cohort.spawn(1)[0], self.trend and self.trend.spawn(1)[0])


class Dynamics:
    """Period indexes move with correlated shocks. The cohort index moves independently of them."""

    def __init__(self, name: str, terms: Terms, rules: Rules) -> None:
        self.terms = terms
        histories = (
            known_values(terms.labels["year"], index, rules.period_lookback) for index in terms.indexes
        )
        self.periods = [
            fit_process(f"period index of {name}", *known, rules.period_process) for known in histories
        ]
        self.cohort: Process | None = None
        if rules.cohort_process:
            known = known_values(terms.labels["cohort"], terms.values["cohort_index"], rules.cohort_lookback)
            self.cohort = fit_process(f"cohort index of {name}", *known, rules.cohort_process)

    def _mixing(self) -> Floats:
        """The symmetric square root of the correlation between the period indexes' innovations."""
        innovations = np.array([process.innovations for process in self.periods])
        innovations = innovations / np.maximum(np.linalg.norm(innovations, axis=1, keepdims=True), 1e-100)
        sizes, vectors = np.linalg.eigh(innovations @ innovations.T)
        return np.asarray(vectors * np.sqrt(np.maximum(sizes, 0)) @ vectors.T)

    def period_paths(self, out: Floats, shocks: Shocks | None) -> None:
        """Fill `out` (indexes × projected years × paths), with the central path if there are no shocks."""
        if not self.periods:
            return
        count, horizon, paths = out.shape
        gap = int(self.terms.labels["year"][-1] - self.periods[0].times[-1])  # excluded last years
        forecasts = [process.forecast(gap + horizon) for process in self.periods]
        out[:] = np.array([forecast.mean[gap:] for forecast in forecasts])[:, :, None]
        if shocks is None:
            return
        mixing = self._mixing()
        for stream, matrices in (
            (shocks.period, [forecast.shocks for forecast in forecasts]),
            (shocks.trend, [forecast.trend_shocks for forecast in forecasts]),
        ):
            if stream is not None:
                draws = stream.standard_normal((matrices[0].shape[1], count, paths))
                for year in draws if count > 1 else ():
                    year[:] = mixing @ year
                for number, matrix in enumerate(matrices):
                    out[number] += matrix[gap:] @ draws[:, number]

    def cohort_paths(self, out: Floats, first: int, shocks: Shocks | None) -> None:
        """Fill `out` (cohorts from `first` × paths). An older cohort that was not estimated is NaN."""
        labels, index = self.terms.labels["cohort"], self.terms.values["cohort_index"]
        last = int(labels[~np.isnan(index)][-1])
        known = max(last + 1 - first, 0)
        out[:known] = index[first - labels[0] : last + 1 - labels[0], None]
        out[known:] = 0
        if self.cohort is None:
            return
        skipped = max(first - last - 1, 0)
        forecast = self.cohort.forecast(skipped + len(out) - known)
        out[known:] = forecast.mean[skipped:, None]
        if shocks is not None:
            for stream, matrix in ((shocks.cohort, forecast.shocks), (shocks.trend, forecast.trend_shocks)):
                if stream is not None:
                    out[known:] += matrix[skipped:] @ stream.standard_normal((matrix.shape[1], out.shape[1]))
