"""Carleton and Cooper's regression: one free discount factor for each payment date.

Prices determine those only where bonds share their payment dates, so it fits the bonds on the commonest quarterly
cycle, such as the Treasury's 15 February, May, August and November. A payment date on which no such bond matures
has no factor of its own. It lies on the straight line in ln D between its neighbours, as does every other tenor.
"""

from contextlib import suppress

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.errors import FitError
from curvelib.models.diagnostics import finite_or_none
from curvelib.models.families.bootstrap import BootstrapCurve
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers.least_squares import LinearFit, fit_log_discount_basis

_MONTH_DAYS, _QUARTER_DAYS = 30, 90
# A payment that rolls over a weekend and a holiday is still on its cycle.
_ROLL_DAYS = 4
# Chance alone puts a tenth of the bonds that near to any one day of the quarter.
_LEAST_SHARE_ON_CYCLE = 0.2


class CarletonCooper(ModelSettings):
    """Bonds off the cycle get no weight. They are priced, and count in the hold-out error."""

    def weights(self, sample: Sample) -> Floats:
        weights = super().weights(sample)
        weights = weights * _is_on_commonest_cycle(sample, weights > 0)
        return np.asarray(weights / weights.sum())

    def estimate(self, problem: Problem) -> Estimate:
        sample, is_used = problem.sample, problem.weights > 0
        curve, solution = _solve(problem)
        holdout_prices = sample.model_prices(curve)
        holdout_prices[is_used] = sample.dirty_prices[is_used] - solution.holdout_residuals
        # A bond that matures alone takes its discount factor away with it, which needs a real refit.
        maturities = sample.maturity_years
        is_alone = is_used & ((maturities[:, None] == maturities[is_used]).sum(axis=1) == 1)
        for row in np.flatnonzero(is_alone & sample.is_scored).tolist():
            holdout_prices[row] = np.nan
            with suppress(FitError):
                holdout_prices[row] = sample.model_prices(_solve(problem.without(row))[0])[row]

        discounts = np.exp(-solution.coefficients)
        parameters = [
            Parameter(f"discount_{round(365 * years)}d", float(discount), finite_or_none(discount * error))
            for years, discount, error in zip(curve.pillar_years, discounts, solution.std_errors, strict=True)
        ]
        is_interpolated = len(sample.take(is_used).times_years) > len(discounts)
        return Estimate(curve, parameters, holdout_prices, flags=("dates_interpolated",) * is_interpolated)


def _is_on_commonest_cycle(sample: Sample, is_eligible: Mask) -> Mask:
    dates = sample.flows.payment_dates[sample.flows.last_payments]
    months = dates.astype("datetime64[M]")
    days_into_quarter = _MONTH_DAYS * (months.astype(int) % 3) + (dates - months).astype(int)
    # The earliest day of the quarter wins a tie, whatever the order of the bonds.
    gaps = np.abs(np.unique(days_into_quarter[is_eligible])[:, None] - days_into_quarter)
    cycles = (np.minimum(gaps, _QUARTER_DAYS - gaps) <= _ROLL_DAYS) & is_eligible
    commonest = cycles[cycles.sum(axis=1).argmax()]
    if commonest.sum() < max(2, _LEAST_SHARE_ON_CYCLE * is_eligible.sum()):
        raise FitError(
            f"the bonds do not share their payment dates: at most {commonest.sum()} of {is_eligible.sum()} do"
        )
    return np.asarray(commonest)


def _solve(problem: Problem) -> tuple[BootstrapCurve, LinearFit]:
    """The curve, and the fit of -ln D at each maturity to the bonds that have any weight."""
    is_used = problem.weights > 0
    sample = problem.sample.take(is_used)
    years = sample.distinct_maturities
    basis = [np.interp(sample.times_years, np.append(0, years), unit) for unit in np.eye(len(years) + 1)[1:]]
    solution = fit_log_discount_basis(
        Problem(sample, problem.weights[is_used], problem.gate), np.transpose(basis)
    )
    curve = BootstrapCurve(sample.longest_years, years, solution.coefficients / years, "log_discount")
    return curve, solution
