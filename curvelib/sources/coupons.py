"""Coupons that a file states per period, as Italy's exchange does."""

from dataclasses import replace

import numpy as np

from curvelib.bonds import Conventions
from curvelib.bonds.arrays import Floats
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context


def with_annual_coupons(contents: Contents, context: Context) -> Contents:
    if not context.settings.coupon_per_period:
        return contents
    rows = contents.rows
    stated = rows["coupon_pct"].to_numpy(float), rows["coupon_frequency"].to_numpy(float)
    return replace(contents, rows=rows.assign(coupon_pct=annual_coupons_pct(*stated, context.conventions)))


@np.errstate(over="ignore")
def annual_coupons_pct(period_pct: Floats, frequency: Floats, conventions: Conventions) -> Floats:
    """A frequency of NaN means the market's own."""
    periods = np.maximum(np.where(np.isnan(frequency), conventions.coupon_frequency, frequency), 1)
    if conventions.coupons_compound:
        return np.asarray(100 * ((1 + period_pct / 100) ** periods - 1))
    return np.asarray(period_pct * periods)
