"""What the solver minimises: the deviance of the cells in a fit, as a function of their predictor η."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.models.families import Family, NegativeBinomial
from mortality_core.models.links import Link

_ROUNDING = 1e-14


class Objective(Protocol):
    @property
    def rounding(self) -> float:
        """A change in deviance too small to tell from rounding error."""

    def deviance(self, predictor: Floats) -> float: ...

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Each cell's score and information: the slope of −deviance/2, and the curvature of deviance/2."""

    def approximation(self) -> "LeastSquares":
        """A least-squares problem with nearly the same answer, from which to start."""


@dataclass(frozen=True, eq=False)
class LeastSquares:
    response: Floats
    weights: Floats

    @cached_property
    def rounding(self) -> float:
        return _ROUNDING * float(self.weights @ self.response**2)

    def deviance(self, predictor: Floats) -> float:
        return float(self.weights @ (self.response - predictor) ** 2)

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        return self.weights * (self.response - predictor), self.weights

    def approximation(self) -> "LeastSquares":
        return self


@dataclass(frozen=True, eq=False)
class Likelihood:
    family: Family
    link: Link
    deaths: Floats
    exposures: Floats
    weights: Floats

    @cached_property
    def _best(self) -> Floats:
        return self.family.best_kernel(self.deaths, self.exposures)

    @cached_property
    def rounding(self) -> float:
        return _ROUNDING * float(np.vdot(self.weights, np.abs(self._best) + self.deaths + 1))

    @cached_property
    def saturated(self) -> float:
        """The log-likelihood of a perfect fit. Any other fit has this less half of its deviance."""
        return float(np.vdot(self.weights, self._best + self.family.constant(self.deaths, self.exposures)))

    def cell_deviances(self, predictor: Floats) -> Floats:
        kernel = self.family.kernel(self.deaths, self.exposures, self.link.m(predictor))
        return 2 * self.weights * (self._best - kernel)

    def deviance(self, predictor: Floats) -> float:
        return float(self.cell_deviances(predictor).sum())

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        m = self.link.m(predictor)
        by_m, by_m_twice = self.family.slopes(self.deaths, self.exposures, m)
        slope, curvature = self.link.slopes(m)
        information = -(by_m_twice * slope * slope + by_m * curvature)
        return self.weights * by_m * slope, self.weights * np.maximum(information, 1e-30)

    def approximation(self) -> LeastSquares:
        deaths = self.deaths + 0.1  # keeps the logarithm of an empty cell finite
        crude = np.minimum(deaths / self.exposures, 2)
        return LeastSquares(self.link.predictor(crude), self.weights * deaths)


def draw_deaths(
    family: Family, mean: Floats, exposures: Floats, generator: np.random.Generator, scale: float = 1
) -> Floats:
    """Random deaths with this mean, and with `scale` times the family's variance."""
    if isinstance(family, NegativeBinomial):
        mean = mean * generator.gamma(1 / family.dispersion, family.dispersion, mean.shape)
    if family.exposure_type == "central":
        return np.asarray(scale * generator.poisson(mean / scale).astype(float))
    lives = np.maximum(np.round(exposures / scale), 1)
    return np.asarray(
        generator.binomial(lives.astype(np.int64), np.minimum(mean / exposures, 1)) / lives * exposures
    )
