"""The regular coupon dates of many bonds at once, extended without end in both directions."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds.arrays import Dates, Floats, Integers, Mask, add_days, days_between


def month_and_day(dates: Dates) -> tuple[Integers, Integers]:
    """Months since January 1970, and the day of the month from 1."""
    months = dates.astype("datetime64[M]")
    return months.astype(np.int64), days_between(months.astype("datetime64[D]"), dates) + 1


def first_days(months: ArrayLike) -> Dates:
    numbers = np.asarray(months)
    # NumPy converts slowly, and millions of payments fall in a few hundred months.
    if (
        numbers.size > 100
        and (last := int(numbers.max())) - (first := int(numbers.min())) < numbers.size // 2
    ):
        return np.asarray(first_days(np.arange(first, last + 1, dtype=np.int64))[numbers - first])
    return numbers.astype("datetime64[M]").astype("datetime64[D]")


@dataclass(frozen=True)
class Cycle:
    """The coupon dates of n bonds, by number: date 0 is the anchor, and date k is k periods after it.

    Every array is (n,). A day that a month lacks falls on its last day, so 31 means the month's end.
    """

    anchor_month: Integers
    day_of_month: Integers
    period_months: Integers

    @classmethod
    def through(cls, anchors: Dates, period_months: Integers, end_of_month: Mask | bool) -> Self:
        months, days = month_and_day(anchors)
        if np.any(end_of_month):
            days = np.where(end_of_month & (add_days(anchors, 1) == first_days(months + 1)), 31, days)
        return cls(months, days, period_months)

    @property
    def period_years(self) -> Floats:
        return self.period_months / 12

    def take(self, rows: Integers | Mask) -> "Cycle":
        return Cycle(self.anchor_month[rows], self.day_of_month[rows], self.period_months[rows])

    def date(self, numbers: Integers) -> Dates:
        months = self.anchor_month + numbers * self.period_months
        month_ends = add_days(first_days(months + 1), -1)
        return np.minimum(add_days(first_days(months), self.day_of_month - 1), month_ends)

    def number_on_or_before(self, dates: Dates) -> Integers:
        months = dates.astype("datetime64[M]").astype(np.int64)
        numbers = (months - self.anchor_month) // self.period_months
        return np.asarray(numbers - (self.date(numbers) > dates))

    def position(self, dates: Dates) -> Floats:
        """Periods since the anchor, with a part period as its share of that period's days."""
        numbers = self.number_on_or_before(dates)
        starts = self.date(numbers)
        return numbers + days_between(starts, dates) / days_between(starts, self.date(numbers + 1))

    def date_at(self, positions: Floats) -> Dates:
        """The inverse of `position`, to the nearest day."""
        numbers = np.floor(positions).astype(np.int64)
        starts = self.date(numbers)
        days = np.rint((positions - numbers) * days_between(starts, self.date(numbers + 1)))
        return add_days(starts, days.astype(np.int64))
