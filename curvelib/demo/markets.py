"""The names, conventions and trading days of the simulated markets."""

import numpy as np
from numpy.typing import NDArray

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions, is_business_day

THIN_MARKET = "demo_thin"
LIQUID_MARKET = "demo_liquid"
REAL_MARKET = "demo_liquid_real"
# The built-in market whose conventions each one follows.
CONVENTIONS_OF = {THIN_MARKET: "tw", LIQUID_MARKET: "us", REAL_MARKET: "us"}

# The weeks of the B-spline paper's sample.
FRIDAYS = np.datetime64("1995-12-29") + np.arange(353) * np.timedelta64(7, "D")


def demo_conventions(market: str) -> Conventions:
    return Conventions.from_table(BUILT_IN_CONVENTIONS[CONVENTIONS_OF[market]], market)


def trading_days() -> NDArray[np.datetime64]:
    """Each Friday, or the nearest day on which both markets are open, so that their dates match."""
    thin, liquid = demo_conventions(THIN_MARKET), demo_conventions(LIQUID_MARKET)
    days = np.arange(FRIDAYS[0], FRIDAYS[-1] + np.timedelta64(1, "D"))
    open_days = days[is_business_day(days, thin) & is_business_day(days, liquid)]
    nearest = np.abs(open_days - FRIDAYS[:, np.newaxis]).argmin(axis=1)
    return np.asarray(open_days[nearest])
