"""The PLC likelihood. Given the breaks, each year is a small regression of its own.

In year t, logit q = a + b(x − x̄) + Σ dⱼ (x − (t − cⱼ))⁺. A hinge exists only where t − cⱼ lies strictly
inside that year's ages. A year's fit depends on its hinges alone, so each distinct set of them is fitted
once.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mortality_core.arrays import Floats, Ints
from mortality_core.errors import MortalityError
from mortality_core.models.cells import Cells
from mortality_core.models.likelihood import Likelihood

_BATCH, _MOST_STEPS = 1024, 60


@dataclass(frozen=True, eq=False)
class Year:
    """The used cells of one year. `offset` is a known part of logit q."""

    year: int
    ages: Ints
    mean_age: float
    likelihood: Likelihood
    offset: Floats

    def hinges(self, breaks: Ints) -> Ints:
        """The age of each break's hinge, or 0 where it has none in this year."""
        ages = self.year - breaks
        return np.where((self.ages[0] < ages) & (ages < self.ages[-1]), ages, 0)

    def design(self, hinges: Ints, ages: Ints) -> Floats:
        """For each row of `hinges`, the regressors (down) at each age (across)."""
        design = np.empty((len(hinges), 2 + hinges.shape[1], len(ages)))
        design[:, 0], design[:, 1] = 1, ages - self.mean_age
        design[:, 2:] = np.maximum(ages - np.where(hinges > 0, hinges, np.inf)[:, :, None], 0)
        return design

    def solve(self, hinges: Ints, gain: float = 1e-3) -> tuple[Floats, Floats, Floats]:
        """Newton's method on every row of `hinges` at once, until no step would lower a deviance by `gain`.

        Gives the coefficients, the deviances with that last step allowed for, and the last step's size in η.
        """
        design, start = self.design(hinges, self.ages), self.likelihood.approximation()
        diagonal = np.arange(design.shape[1])

        def step(score: Floats, weights: Floats) -> tuple[Floats, Floats]:
            gradient = design @ score[..., None]
            information = design * weights[..., None, :] @ design.transpose(0, 2, 1)
            information[:, diagonal, diagonal] *= 1 + 1e-12  # an absent or redundant hinge then stays at zero
            information[:, diagonal, diagonal] += 1e-100
            move = np.linalg.solve(information, gradient)
            return move[..., 0], (move * gradient).sum(axis=(1, 2))

        def predictor(coefficients: Floats) -> Floats:
            return (coefficients[:, None] @ design)[:, 0] + self.offset

        coefficients, _ = step(start.weights * (start.response - self.offset), start.weights)
        for _ in range(_MOST_STEPS):
            eta = predictor(coefficients)
            move, gains = step(*self.likelihood.slopes(eta))
            sizes = np.abs(predictor(move) - self.offset).max(axis=1)
            coefficients = coefficients + move / np.maximum(sizes, 1)[:, None]  # a long step could overshoot
            if gains.max() < gain:
                break
        return coefficients, self.likelihood.cell_deviances(eta).sum(axis=1) - np.minimum(gains, gain), sizes

    def deviances(self, break_sets: Ints) -> Floats:
        hinges = np.sort(self.hinges(break_sets), axis=1)
        keys = hinges @ int(self.ages[-1]) ** np.arange(hinges.shape[1], dtype=np.int64)
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        batches = (hinges[first[start : start + _BATCH]] for start in range(0, len(first), _BATCH))
        return np.concatenate([self.solve(batch)[1] for batch in batches])[places]


@dataclass(frozen=True, eq=False)
class Problem:
    """The cells of a search. `offsets` holds a known part of logit q for each cohort."""

    cells: Cells
    likelihood: Likelihood
    offsets: Floats

    @cached_property
    def years(self) -> list[Year]:
        labels, positions, whole = self.cells.labels, self.cells.positions, self.likelihood
        years = []
        for column in np.flatnonzero(self.cells.total("year")):
            own = np.flatnonzero(positions["year"] == column)
            if len(own) < 2:
                raise MortalityError(
                    f"The year {labels['year'][column]} has only one cell to fit. Exclude it."
                )
            part = replace(
                whole, deaths=whole.deaths[own], exposures=whole.exposures[own], weights=whole.weights[own]
            )
            ages, offset = labels["age"][positions["age"][own]], self.offsets[positions["cohort"][own]]
            years.append(Year(int(labels["year"][column]), ages, float(labels["age"].mean()), part, offset))
        return years

    @cached_property
    def candidates(self) -> Ints:
        """The years of birth at which a break would make a hinge."""
        cohorts = self.cells.labels["cohort"]
        return cohorts[np.any([year.hinges(cohorts) for year in self.years], axis=0)]

    def logliks(self, break_sets: Ints) -> Floats:
        """The greatest log-likelihood for each row of breaks."""
        return np.asarray(
            self.likelihood.saturated
            - np.sum([year.deviances(break_sets) for year in self.years], axis=0) / 2
        )

    def with_deaths(self, deaths: Floats) -> "Problem":
        return replace(self, likelihood=replace(self.likelihood, deaths=deaths))
