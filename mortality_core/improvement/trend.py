"""Improvement without its noise, from which a scale may start, in either of its two measures."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mortality_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Trend:
    """`values` are 1 − q(t)/q(t−1) if the `measure` is q, and otherwise the fall in log m.

    The two differ by about m/2 of their size, so `m_before`, the rate a year earlier, converts them.
    """

    values: Floats
    measure: Literal["q", "m"]
    m_before: Floats

    def fall_in_log_m(self, less: Floats | float = 0) -> Floats:
        """Of the trend `less` one of its components."""
        if self.measure == "m":
            return self.values - less
        q = (1 - self.values + less) * self.m_before / (1 + self.m_before / 2)
        return np.asarray(np.log(self.m_before * (1 - q / 2) / q))

    def fall_in_q(self) -> Floats:
        if self.measure == "q":
            return self.values
        return np.asarray(1 - np.expm1(-self.m_before * np.exp(-self.values)) / np.expm1(-self.m_before))
