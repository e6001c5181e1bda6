"""Years between two dates, by a market's day count."""

from dataclasses import dataclass

import numpy as np

from curvelib.bonds.arrays import Dates, Floats, Integers, Mask, days_between
from curvelib.bonds.calendars import business_days_between
from curvelib.bonds.conventions import Conventions
from curvelib.bonds.cycles import Cycle, month_and_day


@dataclass(frozen=True)
class DayCounter:
    """A day count for n rows. ACT/ACT needs each row's coupon cycle, and BUS/252 its trade date."""

    conventions: Conventions
    cycle: Cycle
    trade_dates: Dates

    def take(self, rows: Integers | Mask) -> "DayCounter":
        return DayCounter(self.conventions, self.cycle.take(rows), self.trade_dates[rows])

    def years(self, starts: Dates, ends: Dates) -> Floats:
        match self.conventions.day_count:
            case "ACT/ACT":
                return (self.cycle.position(ends) - self.cycle.position(starts)) * self.cycle.period_years
            case "ACT/365F":
                return days_between(starts, ends) / 365
            case "ACT/360":
                return days_between(starts, ends) / 360
            case "30/360":
                return _days_in_months_of_30(starts, ends, european=False) / 360
            case "30E/360":
                return _days_in_months_of_30(starts, ends, european=True) / 360
            case "BUS/252":
                return business_days_between(starts, ends, self.conventions, self.trade_dates) / 252


def _days_in_months_of_30(starts: Dates, ends: Dates, european: bool) -> Integers:
    """A 31st counts as the 30th, except that the bond basis keeps an end on the 31st after an earlier day."""
    start_month, start_day = month_and_day(starts)
    end_month, end_day = month_and_day(ends)
    end_day = np.where(european | (start_day >= 30), np.minimum(end_day, 30), end_day)
    return np.asarray(30 * (end_month - start_month) + end_day - np.minimum(start_day, 30))
