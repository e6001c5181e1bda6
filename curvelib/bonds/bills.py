"""The US Treasury's investment rate, or coupon equivalent, of a bill: 31 CFR 356, appendix B, section VI."""

import numpy as np

from curvelib.bonds.arrays import Dates, Floats, Integers, days_between
from curvelib.bonds.cycles import Cycle


class Bills:
    """n bills that mature `days` after settlement. Interest is simple up to six months, and beyond that compounds once.

    The year is the one that follows settlement, so it has 366 days if it takes in a 29 February.

    >>> bill = Bills(np.array(["1990-06-07"], dtype="datetime64[D]"), np.array([364]))
    >>> (100 / bill.growth(np.array([8.237]))).round(3), bill.rate_pct(np.array([100 / 92.265])).round(3)
    (array([92.265]), array([8.237]))
    """

    def __init__(self, settlement_dates: Dates, days: Integers) -> None:
        ones = np.ones(len(settlement_dates), dtype=np.int64)
        half_years = Cycle.through(settlement_dates, 6 * ones, end_of_month=False)
        half_year_days, year_days = (
            days_between(settlement_dates, half_years.date(n * ones)) for n in (1, 2)
        )
        self._years = days / year_days
        self._compounded_years = np.where(days > half_year_days, np.maximum(self._years - 0.5, 0), 0)

    def growth(self, rate_pct: Floats) -> Floats:
        """(n,): what 1 grows to at this rate."""
        rate = rate_pct / 100
        return np.asarray(1 + rate * self._years + rate**2 / 2 * self._compounded_years)

    def rate_pct(self, growth: Floats) -> Floats:
        """(n,): the rate at which 1 grows to this."""
        root = np.sqrt(self._years**2 + 2 * self._compounded_years * (growth - 1))
        return np.asarray(200 * (growth - 1) / (self._years + root))
