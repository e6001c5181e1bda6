"""Which curve ends each month, and from which day that was certain."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from curvelib.bonds import Conventions, is_trading_day
from curvelib.bonds.arrays import Dates

# A month whose curves stop earlier than this before its last trading day is a gap.
_MOST_DAYS_EARLY = np.timedelta64(7, "D")


@dataclass(frozen=True)
class MonthEnd:
    day: date
    known_day: date  # Until then a later curve of the month could have come.
    next_due_day: date  # the last trading day of the next month

    @property
    def month(self) -> int:
        return month_number(self.day)


def month_number(day: date) -> int:
    return 12 * day.year + day.month


def month_ends(curve_dates: Dates, conventions: Conventions) -> list[MonthEnd]:
    """Of the complete months among ascending dates. No later date changes one of them.

    A month is complete with its first curve from its last trading day on. Failing that, a later month's curve shows it.
    """
    if not len(curve_dates):
        return []
    months = np.unique(curve_dates.astype("datetime64[M]"))
    due_days = _last_trading_days(months, conventions)
    next_due_days = _last_trading_days(months + np.timedelta64(1, "M"), conventions)
    ends = []
    for month, due, next_due, at in zip(
        months, due_days, next_due_days, np.searchsorted(curve_dates, due_days), strict=True
    ):
        if at < len(curve_dates):
            known = curve_dates[at]
            day = known if known.astype("datetime64[M]") == month else curve_dates[at - 1]
            if day >= due - _MOST_DAYS_EARLY:
                ends.append(MonthEnd(day.item(), known.item(), next_due.item()))
    return ends


def _last_trading_days(months: Dates, conventions: Conventions) -> Dates:
    next_firsts = (months + np.timedelta64(1, "M")).astype("datetime64[D]")
    days = next_firsts[:, None] - np.arange(1, 15).astype("timedelta64[D]")
    is_open = is_trading_day(days.ravel(), conventions).reshape(days.shape)
    return np.asarray(days[np.arange(len(days)), is_open.argmax(axis=1)])
