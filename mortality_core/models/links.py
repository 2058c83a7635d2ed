"""Links between the predictor η and the force of mortality m. Throughout, q = 1 − exp(−m)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortality_core.arrays import Floats


@dataclass(frozen=True)
class Link:
    """`slopes` gives the first and second derivatives of m with respect to η, from m."""

    name: str
    text: str
    m: Callable[[Floats], Floats]
    q: Callable[[Floats], Floats]
    predictor: Callable[[Floats], Floats]
    slopes: Callable[[Floats], tuple[Floats, Floats]]

    def log_m(self, predictor: Floats) -> Floats:
        return np.log(np.maximum(self.m(predictor), 1e-300))


def _exp(predictor: Floats) -> Floats:
    return np.exp(np.minimum(predictor, 500))  # q is 1 long before this would overflow


def _logit_slopes(m: Floats) -> tuple[Floats, Floats]:
    q = -np.expm1(-m)
    return q, q * (1 - q)


LOG = Link(
    "log",
    "log m",
    m=_exp,
    q=lambda predictor: -np.expm1(-_exp(predictor)),
    predictor=np.log,
    slopes=lambda m: (m, m),
)
LOGIT = Link(
    "logit",
    "logit q",
    m=lambda predictor: np.log1p(_exp(predictor)),
    q=lambda predictor: 1 / (1 + _exp(-predictor)),
    predictor=lambda m: m + np.log(-np.expm1(-m)),
    slopes=_logit_slopes,
)
LINKS = {link.name: link for link in (LOG, LOGIT)}
