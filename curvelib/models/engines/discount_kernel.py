"""The kernel of Filipović, Pelger and Ye. With m = min(x, y) and M = max(x, y):

k(x, y) = (2/α³)(1 - e^(-αm)) - (m/α²)(e^(-αm) + e^(-αM)) = a(m) + b(m) c(M), where c(M) = e^(-αM) - 1.

Because it splits so, running sums stand in for a matrix over every pair of payment times.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from curvelib.models.arrays import Floats


def _factors(years: Floats, alpha: float) -> tuple[Floats, Floats, Floats]:
    """a, b and c."""
    c = np.expm1(-alpha * years)
    return -2 * c / alpha**3 - years * (c + 2) / alpha**2, -years / alpha**2, c


def kernel(x: Floats, y: Floats, alpha: float) -> Floats:
    """k(x, y), element by element."""
    (a_x, b_x, c_x), (a_y, b_y, c_y) = _factors(x, alpha), _factors(y, alpha)
    return np.where(x <= y, a_x + b_x * c_y, a_y + b_y * c_x)


def gram_matrix(amounts: Floats, times_years: Floats, alpha: float) -> Floats:
    """C K Cᵀ (n, n), for cash flows C (n, m) at ascending times. It is a lower half and its transpose."""
    a, b, c = _factors(times_years, alpha)
    lower = np.cumsum(amounts * a, axis=1) + np.cumsum(amounts * b, axis=1) * c - amounts * ((a + b * c) / 2)
    half = lower @ amounts.T
    return np.asarray(half + half.T)


@dataclass(frozen=True, eq=False)
class KernelSum:
    """Σ wⱼ k(t, tⱼ), for ascending times and their weights."""

    alpha: float
    times_years: Floats
    weights: Floats

    @cached_property
    def _running(self) -> Floats:
        """For a t in each gap: Σ w a and Σ w b over the earlier times, Σ w and Σ w c over the later ones."""
        a, b, c = _factors(self.times_years, self.alpha)
        sums = np.zeros((4, len(a) + 1))
        sums[:, 1:] = np.cumsum(self.weights * [a, b, np.ones(len(a)), c], axis=1)
        sums[2:] = sums[2:, -1:] - sums[2:]
        return sums

    def values(self, years: Floats) -> Floats:
        earlier_a, earlier_b, later, later_c = self._running[:, np.searchsorted(self.times_years, years)]
        a, b, c = _factors(years, self.alpha)
        return np.asarray(earlier_a + earlier_b * c + a * later + b * later_c)

    def slopes(self, years: Floats) -> Floats:
        """The derivative in t."""
        _, earlier_b, later, later_c = self._running[:, np.searchsorted(self.times_years, years)]
        alpha, c = self.alpha, np.expm1(-self.alpha * years)
        a_slope, b_slope, c_slope = (c + alpha * years * (c + 1)) / alpha**2, -1 / alpha**2, -alpha * (c + 1)
        return np.asarray(earlier_b * c_slope + a_slope * later + b_slope * later_c)
