"""The smooth zero curve that the outlier screen measures bonds against. It is no model, and is never stored.

To first order a bond's yield is the mean of the zero rates at its payments, weighted by present value times
time. So the fit is linear, and a high coupon alone never makes a bond look odd. Zero rates run straight between
nodes that are evenly spaced in log(1 + 2t), and a penalty on their bends fills the gaps between bonds.
"""

from dataclasses import dataclass

import numpy as np

from curvelib.bonds import CashFlows
from curvelib.bonds.arrays import Floats, Mask

_NODE_STEP = 0.15
_LONGEST_YEARS = 100
_NODE_COUNT = int(np.log1p(2 * _LONGEST_YEARS) / _NODE_STEP) + 2
# How far the slope of an ordinary curve wanders over one unit of log(1 + 2t).
_BEND_BP = 150
# Rounding a price moves a short bond's yield the most: its noise is that of others times √(1 + (this / duration)²).
_NOISY_DURATION_YEARS = 0.5

_SLOPES, _BENDS = (np.diff(np.eye(_NODE_COUNT), order, axis=0) for order in (1, 2))
# The slight penalty on slopes settles a day whose bonds all mature together.
_PENALTY = _BENDS.T @ _BENDS / (_NODE_STEP**3 * _BEND_BP**2) + 1e-6 * _SLOPES.T @ _SLOPES


@dataclass(frozen=True)
class Yields:
    """n bonds' yields, each about equal to its loadings times the zero rates at the nodes."""

    yields_bp: Floats  # (n,), continuously compounded
    loadings: Floats  # (n, nodes), each row sums to 1
    duration_years: Floats  # (n,)

    @classmethod
    def of(cls, flows: CashFlows, yield_pct: Floats) -> "Yields":
        rows, frequency = flows.rows, flows.yield_frequency
        rates = frequency * np.log1p(yield_pct / 100 / frequency)
        years = flows.yield_periods / frequency[rows]
        values = flows.amounts * np.exp(-rates[rows] * years)
        timed_values = np.bincount(rows, values * years)
        shares = values * years / timed_values[rows]

        past_node, node = np.modf(np.log1p(2 * years.clip(0, _LONGEST_YEARS)) / _NODE_STEP)
        cells, size = rows * _NODE_COUNT + node.astype(int), len(flows) * _NODE_COUNT
        loadings = np.bincount(cells, shares * (1 - past_node), size).astype(float)
        loadings += np.bincount(cells + 1, shares * past_node, size)
        return cls(
            10_000 * rates, loadings.reshape(-1, _NODE_COUNT), timed_values / np.bincount(rows, values)
        )

    def __len__(self) -> int:
        return len(self.yields_bp)

    def take(self, rows: slice) -> "Yields":
        return Yields(self.yields_bp[rows], self.loadings[rows], self.duration_years[rows])

    @property
    def noise_ratios(self) -> Floats:
        """(n,): each yield's noise, over that of a long bond."""
        return np.hypot(1, _NOISY_DURATION_YEARS / self.duration_years)

    def residuals_bp(self, weights: Floats) -> Floats:
        """(n,): from the curve that minimises Σ weight × residual² + the penalty."""
        weighted = self.loadings.T * weights
        zeros_bp = np.linalg.solve(weighted @ self.loadings + _PENALTY, weighted @ self.yields_bp)
        return self.yields_bp - self.loadings @ zeros_bp

    def surprises_bp(self, is_trusted: Mask, noise_bp: float) -> tuple[Floats, Floats]:
        """Each yield's gap to the curve of the other trusted bonds, as it is and on a long bond's scale.

        The second is divided by the gap's standard error over `noise_bp`. That ratio is large where the others
        say little, as at the ends of the curve and between sparse maturities.
        """
        precisions = (noise_bp * self.noise_ratios) ** -2
        weighted = self.loadings.T * (precisions * is_trusted)
        covariance = np.linalg.inv(weighted @ self.loadings + _PENALTY)
        residuals_bp = self.yields_bp - self.loadings @ (covariance @ (weighted @ self.yields_bp))
        leverage = precisions * np.sum(self.loadings @ covariance * self.loadings, axis=1)
        variance_ratios = np.where(is_trusted, 1 / np.maximum(1 - leverage, 1e-9), 1 + leverage)
        gaps_bp = np.where(is_trusted, residuals_bp * variance_ratios, residuals_bp)
        return gaps_bp, gaps_bp / (self.noise_ratios * np.sqrt(variance_ratios))
