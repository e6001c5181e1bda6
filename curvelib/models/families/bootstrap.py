"""The curve that prices every bond exactly, with one pillar at each maturity.

Bonds that share a maturity share a pillar, which makes the weighted mean of their yield errors zero.
A swap that pays after its last period ends has its pillar on that later day, as on vendors' curves.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from curvelib.bonds.arrays import Floats, Integers
from curvelib.compiled import compiled
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.payments import Payments
from curvelib.models.sample import Sample

Interpolation = Literal["log_discount", "zero"]
PAYMENT_LAG = "payment_lag_years"  # the attribute of such swaps
_MAX_STEPS = 50
_SETTLED_BP = 1e-7


def _neighbours(
    pillar_years: Floats, years: Floats, interpolation: Interpolation
) -> tuple[NDArray[np.intp], Floats]:
    """The pillars (2, times) on either side of each time, and loadings with -ln D = Σ loading × zero rate.

    Before the first pillar both are the first, so the rate is flat there.
    """
    after = np.minimum(np.searchsorted(pillar_years, years), len(pillar_years) - 1)
    pillars = np.array([np.maximum(after - 1, 0), after])
    starts = np.where(after > 0, pillar_years[pillars[0]], 0)
    share = (years - starts) / (pillar_years[after] - starts)
    if interpolation == "zero":
        return pillars, np.array([1 - share, share]) * years
    return pillars, np.array([(1 - share) * starts, share * pillar_years[after]])


@dataclass(frozen=True, eq=False)
class BootstrapCurve(Curve):
    """Straight lines in ln D, or in the zero rate, between pillars. Rates are continuous, as decimals."""

    kind: ClassVar[str] = "bootstrap"
    pillar_years: Floats
    zero_rates: Floats
    interpolation: Interpolation

    def fitted_discount(self, years: Floats) -> Floats:
        pillars, loadings = _neighbours(self.pillar_years, years, self.interpolation)
        return np.asarray(np.exp(-(loadings * self.zero_rates[pillars]).sum(axis=0)))

    def fitted_forward(self, years: Floats) -> Floats:
        """The forward jumps at a pillar, and this gives the one that leads up to it."""
        pillars, _ = _neighbours(self.pillar_years, years, self.interpolation)
        (start, end), (first, last) = self.pillar_years[pillars], self.zero_rates[pillars]
        slopes = (last - first) / np.where(end > start, end - start, 1)
        lever = 2 * years - end if self.interpolation == "zero" else start
        return np.asarray(last + slopes * lever)

    def knot_years(self) -> Floats:
        return self.pillar_years


@dataclass(frozen=True, eq=False)
class _Equations:
    """One equation for each of k pillars: the weighted mean yield error of its bonds, of n in all, is zero."""

    sample: Sample
    weights: Floats
    interpolation: Interpolation

    @cached_property
    def pillar_years(self) -> Floats:
        if (lag_years := self.sample.attributes.get(PAYMENT_LAG)) is None:
            return self.sample.distinct_maturities
        years, bonds = np.unique(self.sample.maturity_years, return_index=True)
        # The next swap must outlast this pillar, or nothing would fix its own.
        return np.asarray(np.minimum(years + lag_years[bonds], np.append(years[1:] - 1 / 365, np.inf)))

    @cached_property
    def pillar_of_bond(self) -> NDArray[np.intp]:
        return self.sample.distinct_maturities.searchsorted(self.sample.maturity_years)

    @cached_property
    def _shares(self) -> Floats:
        """Each bond's share in its pillar's mean."""
        yield_weights = self.weights * self.sample.price_per_bp**2
        return yield_weights / np.bincount(self.pillar_of_bond, yield_weights)[self.pillar_of_bond]

    @cached_property
    def _neighbours(self) -> tuple[NDArray[np.intp], Floats]:
        return _neighbours(self.pillar_years, self.sample.times_years, self.interpolation)

    def _means(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.pillar_of_bond, self._shares * values))

    def _linearise(self, rates: Floats) -> tuple[Floats, Floats, Floats]:
        """Yield errors (n,), their fall as their own pillar's rate rises (n,), and the means' (k, k)."""
        sample, (pillars, loadings) = self.sample, self._neighbours
        discounts = np.exp(-(loadings * rates[pillars]).sum(axis=0))
        errors_bp = (sample.payments.prices(discounts) - sample.dirty_prices) / sample.price_per_bp
        own_slopes, jacobian = _slopes(
            sample.payments,
            pillars,
            loadings * discounts,
            self.pillar_of_bond,
            self._shares / sample.price_per_bp,
            len(rates),
        )
        return errors_bp, own_slopes / sample.price_per_bp, jacobian

    def solve(self) -> Floats:
        """The zero rates, by Newton's method. No bond depends on a later pillar, so each step is triangular."""
        from scipy.linalg.blas import dtrsv  # Slow to import, and most commands never need it.

        rates = np.log1p(np.maximum(self._means(self.sample.yields_pct) / 100, -0.5))
        longest_steps = 1 / self.pillar_years  # Keeps a pillar with no solution from overflowing.
        for _ in range(_MAX_STEPS):
            errors_bp, _, jacobian = self._linearise(rates)
            gaps_bp = self._means(errors_bp)
            is_settled = np.abs(gaps_bp) < _SETTLED_BP
            if is_settled.all():
                return rates
            steps = dtrsv(jacobian.T, gaps_bp, trans=True)
            rates = rates + steps.clip(-longest_steps, longest_steps)
        years = self.pillar_years[is_settled.argmin()]
        raise FitError(f"no positive discount factor at {years:.2f} years gives the price of the bonds there")

    def curve(self) -> BootstrapCurve:
        years = self.pillar_years
        return BootstrapCurve(float(years[-1]), years, self.solve(), self.interpolation)

    def holdout_prices(self, rates: Floats) -> Floats:
        """Each bond's price without it, to first order. NaN for one that is alone at either end."""
        errors_bp, own_slopes, jacobian = self._linearise(rates)
        # Without one bond of several, the pillar moves until the others' mean error is zero again.
        diagonal, pillar = np.diag(jacobian), self.pillar_of_bond
        is_other = pillar[:, None] == pillar
        np.fill_diagonal(is_other, False)
        others_bp, others_slopes = (self._shares * [errors_bp, own_slopes]) @ is_other
        in_company_bp = errors_bp - own_slopes * others_bp / others_slopes

        # Without a lone bond its pillar lies on the line between its neighbours: find the price that puts it
        # there. That price moves the next pillar too, whose bonds must stay priced.
        years = self.pillar_years
        units = np.ones(len(years)) if self.interpolation == "zero" else years
        levels, share = rates * units, (years[1:-1] - years[:-2]) / (years[2:] - years[:-2])
        kinks = levels[1:-1] - (1 - share) * levels[:-2] - share * levels[2:]
        knock_on = np.diag(jacobian, -1)[1:] / diagonal[2:]
        alone_bp = np.full(len(years), np.nan)
        alone_bp[1:-1] = kinks * diagonal[1:-1] / (units[1:-1] + share * units[2:] * knock_on)

        holdout_bp = np.where(is_other.any(axis=0), in_company_bp, alone_bp[pillar])
        return np.asarray(self.sample.dirty_prices + holdout_bp * self.sample.price_per_bp)


@compiled
def _slopes(
    payments: Payments,
    pillars: Integers,
    date_slopes: Floats,
    pillar_of_bond: Integers,
    shares: Floats,
    count: int,
) -> tuple[Floats, Floats]:
    """Each price's fall as its own pillar's rate rises (n,), and that of each pillar's Σ share × price (k, k).

    `date_slopes` (2, m) is the fall of each discount factor as the rate of each of its `pillars` (2, m) rises.
    """
    own_slopes, jacobian = np.zeros(len(shares)), np.zeros((count, count))
    for bond in range(len(shares)):
        for payment in range(payments.bounds[bond], payments.bounds[bond + 1]):
            for side in range(2):
                pillar = pillars[side, payments.columns[payment]]
                slope = payments.amounts[payment] * date_slopes[side, payments.columns[payment]]
                jacobian[pillar_of_bond[bond], pillar] += shares[bond] * slope
                own_slopes[bond] += slope if pillar == pillar_of_bond[bond] else 0
    return own_slopes, jacobian


def bootstrap_curve(sample: Sample) -> BootstrapCurve:
    """The log-linear curve alone, with bonds that share a maturity weighed alike."""
    return _Equations(sample, sample.price_per_bp**-2, "log_discount").curve()


class Bootstrap(ModelSettings):
    """Weights matter only among bonds that share a maturity. A bond of no weight gets no pillar."""

    interpolation: Interpolation = "log_discount"

    def estimate(self, problem: Problem) -> Estimate:
        sample, is_used = problem.sample, problem.weights > 0
        used = sample if is_used.all() else sample.take(is_used)
        equations = _Equations(used, problem.weights[is_used], self.interpolation)
        curve = equations.curve()
        years, rates = curve.pillar_years, curve.zero_rates
        holdout_prices = sample.model_prices(curve)
        holdout_prices[is_used] = equations.holdout_prices(rates)
        parameters = [
            Parameter(f"zero_{round(365 * time)}d", rate)
            for time, rate in zip(years.tolist(), rates.tolist(), strict=True)
        ]
        return Estimate(curve, parameters, holdout_prices, len(years))
