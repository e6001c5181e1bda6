"""The coupon periods that each bond has left."""

from dataclasses import dataclass

import numpy as np

from curvelib.bonds.arrays import Dates, Integers, Mask, consecutive_runs
from curvelib.bonds.schedules import Schedule


@dataclass(frozen=True)
class Periods:
    """The periods of n rows, laid end to end in p elements."""

    firsts: Integers  # (n,), where each row's current period is
    lasts: Integers  # (n,), where its final period is
    rows: Integers  # (p,)
    numbers: Integers  # (p,), of the cycle's date that closes the period
    starts: Dates  # (p,)
    ends: Dates  # (p,)
    is_odd: Mask  # (p,), longer or shorter than a regular period


def remaining_periods(schedule: Schedule, settlement_dates: Dates) -> Periods:
    """The periods that end after settlement."""
    cycle = schedule.cycle
    next_number = np.maximum(cycle.number_on_or_before(settlement_dates) + 1, schedule.first_number)
    counts = schedule.last_number - next_number + 1
    rows = np.repeat(np.arange(len(counts)), counts)
    numbers = consecutive_runs(next_number, counts)
    lasts = np.cumsum(counts) - 1
    firsts = lasts - counts + 1

    ends = cycle.take(rows).date(numbers)
    is_odd = np.zeros(len(rows), dtype=bool)
    is_odd[lasts] = ends[lasts] != schedule.maturity_date
    ends[lasts] = schedule.maturity_date

    starts = np.roll(ends, 1)
    regular_start = cycle.date(next_number - 1)
    starts[firsts] = np.where(next_number == schedule.first_number, schedule.accrual_start, regular_start)
    is_odd[firsts] |= starts[firsts] != regular_start
    return Periods(firsts, lasts, rows, numbers, starts, ends, is_odd)
