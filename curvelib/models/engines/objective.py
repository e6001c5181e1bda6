"""The weighted pricing error of a zero curve, and its linear approximation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from curvelib.models.arrays import Floats
from curvelib.models.engines.loadings import Compounding, discount_and_slope, loading_chain
from curvelib.models.family import Problem

_ROUGH_TAUS = np.array([0.5, 1.5, 4.5, 13.5])


@dataclass(frozen=True, eq=False)
class Objective:
    """Σ w (price error)², as a function of the zero rates at the m payment times."""

    problem: Problem
    compounding: Compounding

    @property
    def years(self) -> Floats:
        return self.problem.sample.times_years

    @cached_property
    def _weighted_amounts(self) -> Floats:
        return np.multiply(self.problem.sample.amounts.T, np.sqrt(self.problem.weights), order="C")

    @cached_property
    def _market_prices(self) -> Floats:
        return np.sqrt(self.problem.weights) * self.problem.sample.dirty_prices

    def weighted_prices(self, discounts: Floats) -> Floats:
        """√w × the price of each bond (..., n) under each row of discount factors (..., m)."""
        prices = discounts.reshape(-1, len(self.years)) @ self._weighted_amounts
        return prices.reshape(*discounts.shape[:-1], -1)

    def residuals_and_slopes(self, rates: Floats) -> tuple[Floats, Floats]:
        """√w × (market - model) (..., n), and dD/dR (..., m)."""
        discounts, slopes = discount_and_slope(rates, self.years, self.compounding)
        return self._market_prices - self.weighted_prices(discounts), slopes

    def linearise(self, rates: Floats, loadings: Floats) -> tuple[Floats, Floats]:
        """Columns (k, n) and targets (n,): near `rates`, the residuals are targets - betas @ columns."""
        residuals, slopes = self.residuals_and_slopes(rates)
        columns = self.weighted_prices(np.vstack([loadings, rates]) * slopes)
        return columns[:-1], residuals + columns[-1]

    @cached_property
    def rough_rates(self) -> Floats:
        """A curve to linearise around: the median yield, bent by three damped Gauss-Newton steps."""
        sample = self.problem.sample
        basis = np.vstack([np.ones(len(self.years)), *loading_chain(self.years, _ROUGH_TAUS, 2)])
        rates = np.full(len(self.years), np.median(sample.yields_pct) / 100)
        for _ in range(3):
            residuals, slopes = self.residuals_and_slopes(rates)
            columns = self.weighted_prices(basis * slopes)
            gram = columns @ columns.T
            damping = 1e-6 * gram[0, 0] * np.eye(len(gram))
            rates = rates + np.linalg.solve(gram + damping, columns @ residuals) @ basis
        return rates
