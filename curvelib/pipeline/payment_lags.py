"""Swaps that pay a few days after each period ends.

Models see a swap as a bond that pays at its periods' ends and costs 100. A lag discounts each period's net payment by
k = D(paid) / D(end). That changes nothing if k is the same in every period, but weekends and forward rates vary it.
So the bond is worth 100 + Σ (1 - k / k of the last period) × D(end) × (fixed - floating). The sum is under 0.1 bp of
rate, so a first curve that ignores it gives it closely enough.
"""

from dataclasses import replace

import numpy as np

from curvelib.bonds import Conventions, add_business_days
from curvelib.bonds.arrays import Floats, Mask, days_between
from curvelib.bonds.flows import DAYS_PER_YEAR, FACE, CashFlows
from curvelib.errors import FitError
from curvelib.models import Curve, Sample
from curvelib.models.families.bootstrap import PAYMENT_LAG, bootstrap_curve


def with_payment_lags(
    swaps: Sample, is_used: Mask, curve_date: np.datetime64, conventions: Conventions
) -> Sample:
    """The swaps at the prices that their lag implies, on the curve of those that are used."""
    flows = swaps.flows
    paid = add_business_days(flows.payment_dates, conventions.swap_payment_lag_days, conventions, curve_date)
    lag_years = days_between(flows.payment_dates, paid) / DAYS_PER_YEAR
    swaps = replace(swaps, attributes={**swaps.attributes, PAYMENT_LAG: lag_years[flows.last_payments]})
    try:
        with np.errstate(all="ignore"):
            curve = bootstrap_curve(swaps.take(is_used))
    except FitError:  # Each model then gives its own reason.
        return swaps
    return replace(swaps, dirty_prices=swaps.dirty_prices + _lag_values(flows, lag_years, curve))


def _lag_values(flows: CashFlows, lag_years: Floats, curve: Curve) -> Floats:
    at_ends = curve.discount_factor(flows.times_years)
    at_starts = np.roll(at_ends, 1)
    at_starts[flows.first_payments] = 1
    # The last period has the principal too, but its weight is 0.
    net_values = flows.amounts * at_ends - FACE * (at_starts - at_ends)
    delays = curve.discount_factor(flows.times_years + lag_years) / at_ends
    return np.asarray(
        np.bincount(flows.rows, (1 - delays / delays[flows.last_payments][flows.rows]) * net_values)
    )
