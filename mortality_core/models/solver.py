"""Newton's method on all the parameters of a predictor at once.

The solver knows nothing of identifiability constraints: it finds the redundant parameters itself and holds
them still. So no constraint can bear on the fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
from numpy.linalg import LinAlgError

from mortality_core.arrays import Flags, Floats
from mortality_core.models.information import Information
from mortality_core.models.likelihood import LeastSquares, Objective
from mortality_core.models.predictor import Factor, Predictor, Values

# A fit has converged when a full Newton step moves no term by more than this in any cell. The deviance
# is no test: it levels off too while parameters run away to infinity.
TOLERANCE = 1e-6
_LINEAR_STEPS, _BILINEAR_STEPS = 40, 150
_LEAST_DAMPING, _MOST_DAMPING = 1e-9, 1e6
_NEAR = 0.01  # within this of η, the weights are within about 1%, and so the same information serves


@dataclass(frozen=True, eq=False)
class Structure:
    """What a predictor's form and cells imply, whatever the data."""

    predictor: Predictor

    @cached_property
    def generic(self) -> Values:
        """Values at which the information has its greatest rank."""
        values = self.predictor.zeros()
        if self.predictor.loadings:
            generator = np.random.default_rng(0)
            for factor in self.predictor.estimated:
                draws = generator.normal(size=len(values[factor.name]))
                values[factor.name] = draws if factor.basis is None else factor.basis @ (draws @ factor.basis)
        return values

    def _information(self, factors: Sequence[Factor], values: Values) -> Information:
        levelled = self.predictor.with_factors(
            replace(f, penalty=f.penalty / (np.abs(f.penalty).max() or 1))
            for f in factors
            if f.penalty is not None
        )
        factors = [levelled.factors[factor.name] for factor in factors]
        return Information(levelled, factors, values, np.ones(len(self.predictor.cells)))

    @cached_property
    def information(self) -> Information:
        return self._information(self.predictor.estimated, self.generic)

    @cached_property
    def redundant(self) -> int:
        return self.information.redundant()

    @cached_property
    def redundant_linear(self) -> int:
        if not self.predictor.loadings:
            return self.redundant
        return self._information(self.predictor.linear, self.generic).redundant()

    @cached_property
    def informed(self) -> dict[str, Flags]:
        """Which values of each estimated factor some cell or penalty bears on."""
        return {factor.name: self.information.informed(factor) for factor in self.predictor.estimated}

    @property
    def rank(self) -> int:
        """The number of free parameters."""
        return self.information.size - self.redundant

    def null_space(self, values: Values) -> dict[str, Floats]:
        """The moves of the linear factors that leave η as it is, given the loadings in `values`."""
        if self.predictor.loadings:
            return self._information(self.predictor.linear, values).null_space(self.redundant_linear)
        return self._linear_null_space

    @cached_property
    def _linear_null_space(self) -> dict[str, Floats]:
        return self.information.null_space(self.redundant)


@dataclass(frozen=True, eq=False)
class Solution:
    """`cost` is the deviance plus any roughness penalty."""

    values: Values
    parts: Floats
    predictor: Floats
    cost: float
    steps: int = 0
    converged: bool = False


def solve(
    structure: Structure,
    objective: Objective,
    start: Values | None = None,
    tolerance: float = TOLERANCE,
    steps: int = _BILINEAR_STEPS,
) -> Solution:
    """Minimise the deviance, from `start` or from a least-squares fit to the crude rates."""
    solver = _Solver(structure, objective, tolerance)
    with np.errstate(all="ignore"):  # a trial step that overflows has no finite cost, and is turned down
        point = solver.at(_starting_values(structure, objective.approximation()) if start is None else start)
        return (
            solver.bilinear(point, steps)
            if structure.predictor.loadings
            else solver.linear(point, _LINEAR_STEPS)
        )


def _starting_values(structure: Structure, squares: LeastSquares) -> Values:
    """Loadings from the singular vectors of what the linear period terms leave; the rest by least squares."""
    predictor, cells = structure.predictor, structure.predictor.cells
    values = predictor.zeros() | {f.name: np.ones(len(cells.labels["age"])) for f in predictor.loadings}
    if free := [term.age for term in predictor.terms if term.is_bilinear and term.time.axis == "year"]:
        left = squares.response
        if terms := tuple(t for t in predictor.terms if not t.is_bilinear and t.time.axis == "year"):
            simple = Structure(Predictor(cells, terms))
            left = left - simple.predictor.parts(_starting_values(simple, squares)).sum(axis=0)
        root = np.sqrt(cells.total("age", squares.weights))
        vectors = np.linalg.svd(cells.spread(left * np.sqrt(squares.weights), 0), full_matrices=False)[0]
        shapes = vectors / np.where(root > 0, root, np.inf)[:, None]
        for factor, shape in zip(free, shapes.T, strict=False):
            values[factor.name] = (np.abs(shape) if factor.positive else shape) / np.abs(shape).max()
    if not predictor.estimated:
        return values
    solver = _Solver(structure, squares, TOLERANCE)
    return solver.linear(solver.at(values), steps=1).values


@dataclass(frozen=True, eq=False)
class _Solver:
    structure: Structure
    objective: Objective
    tolerance: float

    @cached_property
    def _positive(self) -> list[str]:
        return [factor.name for factor in self.structure.predictor.loadings if factor.positive]

    def at(self, values: Values) -> Solution:
        parts = self.structure.predictor.parts(values)
        total = parts.sum(axis=0)
        cost = self.objective.deviance(total) + self.structure.predictor.roughness(values)
        return Solution(values, parts, total, cost)

    def _moved(self, point: Solution, step: Values, length: float = 1) -> Solution:
        moved = {name: point.values[name] + length * move for name, move in step.items()}
        moved |= {name: np.maximum(moved[name], 0) for name in self._positive if name in moved}
        return self.at({**point.values, **moved})

    def _no_worse(self, trial: Solution, point: Solution) -> bool:
        return trial.cost <= point.cost + self.objective.rounding + 1e-10 * abs(point.cost)

    def _settled(self, trial: Solution, point: Solution) -> bool:
        return bool(np.abs(trial.parts - point.parts).max() < self.tolerance)

    def linear(self, point: Solution, steps: int) -> Solution:
        """With the loadings held still the problem is convex, so it is enough to halve a long step."""
        predictor, factorised_at = self.structure.predictor, point.predictor
        for count in range(1, steps + 1):
            score, weights = self.objective.slopes(point.predictor)
            try:
                if count == 1 or np.abs(point.predictor - factorised_at).max() > _NEAR:
                    information = Information(predictor, predictor.linear, point.values, weights)
                    inverse = information.inverse(information.independent(self.structure.redundant_linear))
                    factorised_at = point.predictor
            except LinAlgError:
                return replace(point, steps=count)
            step = inverse.step(predictor.gradient(predictor.linear, point.values, score))
            trial, length = self._moved(point, step), 1.0
            if self._settled(trial, point):
                return replace(trial, steps=count, converged=True)
            while not self._no_worse(trial, point):
                if (length := length / 2) < 1e-9:
                    return replace(point, steps=count)
                trial = self._moved(point, step, length)
            point = trial
        return replace(point, steps=steps)

    def bilinear(self, point: Solution, steps: int) -> Solution:
        """Levenberg-Marquardt steps, damped in the loadings alone.

        Each is followed by a step in the linear factors (variable projection), which keeps the search on
        the floor of the curved, nearly flat valley that M2 and H1 have.
        """
        predictor, damping, is_newton = self.structure.predictor, 0.0, False
        factors = predictor.estimated
        point = self.linear(point, steps=1)
        for count in range(1, steps + 1):
            score, weights = self.objective.slopes(point.predictor)
            gradient = predictor.gradient(factors, point.values, score)
            held = {name: (point.values[name] <= 0) & (gradient[name] < 0) for name in self._positive}
            approximate = cache(partial(Information, predictor, factors, point.values, weights, held=held))
            try:
                exact = Information(predictor, factors, point.values, weights, score, held)
                if self._positive or not is_newton:  # while Newton's steps succeed, the same choice serves
                    keep = approximate().independent(self.structure.redundant)
                while True:
                    try:
                        inverse, is_newton = exact.inverse(keep, damping, predictor.loadings), damping == 0
                    except LinAlgError:
                        inverse, is_newton = approximate().inverse(keep, damping, predictor.loadings), False
                    trial = self._moved(point, inverse.step(gradient))
                    if is_newton and self._settled(trial, point):
                        return replace(trial, steps=count, converged=True)
                    trial = self.linear(trial, steps=1)
                    if self._no_worse(trial, point):
                        break
                    if (damping := max(10 * damping, 1e-6)) > _MOST_DAMPING:
                        return replace(point, steps=count, converged=False)
            except LinAlgError:
                return replace(point, steps=count, converged=False)
            point, damping = trial, damping / 10 if damping > _LEAST_DAMPING else 0.0
        return replace(point, steps=steps, converged=False)
