"""Extends a basis to age 120, year by year and path by path."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, Ints
from mortality_core.valuation.basis import Basis

CLOSURES = ("kannisto", "gompertz", "none")
LAST_AGE = 120
_AGES_FITTED, _LOWEST_TOP_AGE = 10, 75


def close(basis: Basis, law: str) -> Basis:
    """A straight line in logit m (Kannisto) or log m (Gompertz), fitted to the top ten ages, and never falling.

    A basis that ends below age 75 is left open, and one that reaches 120 just ends with q = 1.
    """
    top = basis.ages[-1]
    if basis.closed or law == "none" or top < _LOWEST_TOP_AGE or len(basis.ages) < 2:
        return basis
    if top >= LAST_AGE:
        return replace(basis, closed=True)
    fitted = np.array(basis.ages[-_AGES_FITTED:])
    centred = fitted - fitted.mean()
    regression = np.array([np.full(len(fitted), 1 / len(fitted)), centred / (centred @ centred)])

    def extended(ages: Ints, years: Ints, paths: slice) -> Floats:
        distinct, places = np.unique(years, return_inverse=True)
        q = basis.rates(np.repeat(fitted, len(distinct)), np.tile(distinct, len(fitted)), paths)
        m = -np.log1p(-np.clip(q, 1e-12, 0.63 if law == "kannisto" else 1 - 1e-12))  # Kannisto needs m < 1
        line = regression @ np.log(m / (1 - m) if law == "kannisto" else m).reshape(len(fitted), -1)
        level, slope = line.reshape(2, len(distinct), -1)[:, places]
        odds = np.exp(np.minimum(level + np.maximum(slope, 0) * (ages - fitted.mean())[:, None], 50))
        return np.asarray(-np.expm1(-odds / (1 + odds) if law == "kannisto" else -odds))

    def rates(ages: Ints, years: Ints, paths: slice) -> Floats:
        q, above = basis.rates(np.minimum(ages, top), years, paths), ages > top
        if above.any():
            q[above] = extended(ages[above], years[above], paths)
        return q

    description = f"{basis.description}, closed above {top} by {law.title()}'s law"
    return replace(basis, description=description, ages=range(basis.ages[0], LAST_AGE + 1), rates=rates, closed=True)
