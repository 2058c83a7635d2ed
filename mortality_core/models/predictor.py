"""The general predictor: a sum of terms, each a function of age times a function of year or cohort.

η(x,t) = α(x) + Σ βᵢ(x) κᵢ(t) + β₀(x) γ(t−x)
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.models.cells import Axis, Cells

Values: TypeAlias = Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Factor:
    """A vector along one axis: known if `fixed` is given, and otherwise estimated.

    An estimated factor may be confined to the span of the columns of `basis`, and may add
    the squared length of `penalty` v to the deviance. An estimated loading may be kept `positive`.
    """

    name: str
    axis: Axis
    fixed: Floats | None = None
    basis: Floats | None = None
    penalty: Floats | None = None
    positive: bool = False


@dataclass(frozen=True, eq=False)
class Term:
    age: Factor
    time: Factor

    @property
    def is_bilinear(self) -> bool:
        return self.age.fixed is None and self.time.fixed is None


@dataclass(frozen=True, eq=False)
class Predictor:
    cells: Cells
    terms: tuple[Term, ...]

    @cached_property
    def factors(self) -> dict[str, Factor]:
        return {factor.name: factor for term in self.terms for factor in (term.age, term.time)}

    @cached_property
    def estimated(self) -> tuple[Factor, ...]:
        return tuple(factor for factor in self.factors.values() if factor.fixed is None)

    @cached_property
    def loadings(self) -> tuple[Factor, ...]:
        """The estimated age functions that multiply an estimated index. Given these, the model is linear."""
        return tuple(term.age for term in self.terms if term.is_bilinear)

    @cached_property
    def linear(self) -> tuple[Factor, ...]:
        return tuple(factor for factor in self.estimated if factor not in self.loadings)

    @cached_property
    def partners(self) -> dict[str, Factor]:
        """What each factor multiplies, and so the predictor's derivative with respect to it."""
        pairs = [(term.age, term.time) for term in self.terms]
        return {one.name: other for age, time in pairs for one, other in ((age, time), (time, age))}

    def zeros(self) -> dict[str, Floats]:
        """Values with every estimated factor at zero."""
        return {
            name: np.zeros(len(self.cells.labels[factor.axis])) if factor.fixed is None else factor.fixed
            for name, factor in self.factors.items()
        }

    def by_cell(self, factor: Factor, values: Values) -> Floats:
        return values[factor.name].take(self.cells.positions[factor.axis])

    def parts(self, values: Values) -> Floats:
        """Each term's value in each cell. Their sum is η."""
        return np.array([self.by_cell(t.age, values) * self.by_cell(t.time, values) for t in self.terms])

    def roughness(self, values: Values) -> float:
        penalised = (f.penalty @ values[f.name] for f in self.estimated if f.penalty is not None)
        return sum(float(differences @ differences) for differences in penalised)

    def gradient(self, factors: Iterable[Factor], values: Values, score: Floats) -> dict[str, Floats]:
        """The slope of −(deviance + roughness)/2, from each cell's score."""
        slopes = {}
        for factor in factors:
            slope = self.cells.total(factor.axis, score * self.by_cell(self.partners[factor.name], values))
            if factor.penalty is not None:
                slope -= factor.penalty @ values[factor.name] @ factor.penalty
            slopes[factor.name] = slope
        return slopes

    def with_factors(self, changed: Iterable[Factor]) -> "Predictor":
        """The same predictor with some factors replaced by others of the same name."""
        factors = self.factors | {factor.name: factor for factor in changed}
        return replace(self, terms=tuple(Term(factors[t.age.name], factors[t.time.name]) for t in self.terms))
