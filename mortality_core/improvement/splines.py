"""Cubic B-splines on evenly spaced knots, and difference penalties."""

import math

import numpy as np

from mortality_core.arrays import Floats, Ints

_SPACING, _MOST_KNOTS = 4, 40


def spline_basis(labels: Ints) -> Floats:
    """Labels down, functions across.

    Knots come every four years from the lowest, or wider to stay within 40.
    """
    span = int(labels[-1] - labels[0])
    spacing = max(_SPACING, math.ceil(span / (_MOST_KNOTS - 1)))
    centres = np.arange(-1, max(math.ceil(span / spacing), 1) + 2)
    distance = np.abs((labels - labels[0])[:, None] / spacing - centres)
    return np.asarray((np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6)


def differences(size: int, order: int) -> Floats:
    return np.diff(np.eye(size), order, axis=0)
