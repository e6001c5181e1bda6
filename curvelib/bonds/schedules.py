"""From a bond's terms to its coupon periods, with odd first and last ones.

SQL follows the same rules for hypothetical bonds. tests/sql/test_bond_flows.py holds the two together.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from curvelib.bonds.arrays import (
    Dates,
    Floats,
    Integers,
    Mask,
    add_days,
    as_dates,
    consecutive_runs,
    days_between,
    month_ends,
)
from curvelib.bonds.calendars import add_business_days, is_last_business_day, modified_following
from curvelib.bonds.conventions import Conventions
from curvelib.bonds.cycles import Cycle
from curvelib.errors import InputError

COUPON_FREQUENCIES = (0, 1, 2, 3, 4, 6, 12)

_UNKNOWN = np.datetime64("NaT", "D")
# A bond that trades longer than this before its issue date already exists: the date is a reopening's.
_LONGEST_WHEN_ISSUED_DAYS = 92
# An issue or a first coupon this near a scheduled date was only moved off a weekend or a holiday.
_LONGEST_ROLL_DAYS = 4


@dataclass(frozen=True)
class Terms:
    """What n bonds promise. Every array is (n,).

    A frequency of NaN means the market's own, and 0 means a zero coupon. An unknown date is NaT.
    """

    maturity_date: Dates
    coupon_pct: Floats
    coupon_frequency: Floats
    issue_date: Dates
    first_coupon_date: Dates
    penultimate_coupon_date: Dates | None = None

    @classmethod
    def from_columns(cls, columns: Any) -> Self:
        """From a frame or a mapping of arrays, which may have other columns too."""
        arrays: dict[str, Any] = {
            name: as_dates(columns[name]) if name.endswith("_date") else np.asarray(columns[name], float)
            for name in (each.name for each in fields(cls))
            if name in columns
        }
        return cls(**arrays)

    def __len__(self) -> int:
        return len(self.maturity_date)


@dataclass(frozen=True)
class Schedule:
    """Coupons fall on the cycle's dates `first_number` to `last_number`, but the last is moved to maturity.

    Every array is (n,). With no issue date, the schedule starts with the period in which the trade settles.
    """

    cycle: Cycle
    coupon_pct: Floats
    has_issue_date: Mask
    accrual_start: Dates
    maturity_date: Dates
    first_number: Integers
    last_number: Integers

    def current_number(self, dates: Dates) -> Integers:
        """The cycle's date on or before each date, passing over the one inside a long last period."""
        return np.minimum(self.cycle.number_on_or_before(dates), self.last_number - 1)


def build_schedule(
    terms: Terms, trade_dates: Dates, settlement_dates: Dates, conventions: Conventions
) -> Schedule:
    maturity = as_dates(terms.maturity_date)
    if not np.all(maturity > settlement_dates):
        raise InputError("every bond must mature after its settlement date")
    frequency = _coupon_frequency(terms, conventions)
    coupon_pct = np.where(frequency == 0, 0.0, terms.coupon_pct)
    # A zero's yield counts the periods that a coupon bond of the same maturity would have.
    period_months = 12 // np.where(frequency == 0, conventions.yield_frequency, frequency)

    issue, first_coupon = _usable_dates(terms, coupon_pct, settlement_dates)
    penultimate = _usable_penultimate(terms, coupon_pct, period_months)
    stated_coupon = np.where(np.isnat(first_coupon), penultimate, first_coupon)
    end_of_month = keeps_to_month_ends(issue, trade_dates, conventions)
    cycle = _coupon_cycle(maturity, stated_coupon, period_months, end_of_month, trade_dates, conventions)
    # The last period starts on the cycle's last date that is not after this one. fmin passes over NaT.
    last_starts_by = np.fmin(add_days(maturity, -1), add_days(penultimate, _LONGEST_ROLL_DAYS))
    last_number = cycle.number_on_or_before(last_starts_by) + 1
    settled = np.minimum(settlement_dates, last_starts_by)
    accrual_start, first_number = _first_period(cycle, issue, first_coupon, settled, conventions)
    # A zero has no coupon period to fill, so it starts on its issue date in any market.
    accrual_start = np.where((coupon_pct == 0) & ~np.isnat(issue), issue, accrual_start)
    first_number = np.where(coupon_pct == 0, last_number, np.minimum(first_number, last_number))
    return Schedule(cycle, coupon_pct, ~np.isnat(issue), accrual_start, maturity, first_number, last_number)


def keeps_to_month_ends(starts: Dates, trade_dates: Dates, conventions: Conventions) -> Mask | bool:
    """Where the end-of-month rule holds. If periods roll, that takes a start on its month's last business day."""
    if conventions.end_of_month and conventions.accruals_roll:
        return np.asarray(np.isnat(starts) | is_last_business_day(starts, conventions, trade_dates))
    return conventions.end_of_month


def _coupon_frequency(terms: Terms, conventions: Conventions) -> Integers:
    frequency = np.where(
        np.isnan(terms.coupon_frequency), conventions.coupon_frequency, terms.coupon_frequency
    )
    unknown = frequency[~np.isin(frequency, COUPON_FREQUENCIES)]
    if unknown.size:
        raise InputError(f"coupon_frequency must be one of {COUPON_FREQUENCIES}, not {unknown[0]:g}")
    return frequency.astype(np.int64)


def _usable_dates(terms: Terms, coupon_pct: Floats, settlement_dates: Dates) -> tuple[Dates, Dates]:
    """The issue and first coupon dates, unknown where they cannot describe the first period."""
    maturity, issue = as_dates(terms.maturity_date), as_dates(terms.issue_date)
    first_coupon = as_dates(terms.first_coupon_date)
    pays_it = (coupon_pct != 0) & (first_coupon <= maturity)
    is_original = (
        ((add_days(issue, _LONGEST_ROLL_DAYS) < maturity) | (first_coupon == maturity))
        & (issue <= add_days(settlement_dates, _LONGEST_WHEN_ISSUED_DAYS))
        & ~(issue >= first_coupon)
    )
    return np.where(is_original, issue, _UNKNOWN), np.where(pays_it, first_coupon, _UNKNOWN)


def _usable_penultimate(terms: Terms, coupon_pct: Floats, period_months: Integers) -> Dates:
    """Unknown unless it is under two periods before maturity, and neither before the first coupon nor the issue."""
    if terms.penultimate_coupon_date is None:
        return np.full(len(terms), _UNKNOWN)
    stated, maturity = as_dates(terms.penultimate_coupon_date), as_dates(terms.maturity_date)
    earliest = Cycle.through(maturity, period_months, end_of_month=False).date(np.full(len(terms), -2))
    is_early = (stated <= earliest) | (stated < terms.first_coupon_date) | (stated <= terms.issue_date)
    return np.where((coupon_pct != 0) & (stated < maturity) & ~is_early, stated, _UNKNOWN)


def _coupon_cycle(
    maturity: Dates,
    stated_coupon: Dates,
    period_months: Integers,
    end_of_month: Mask | bool,
    trade_dates: Dates,
    conventions: Conventions,
) -> Cycle:
    """Coupons run back from maturity, or through a stated coupon date that is off that cycle."""
    cycle = Cycle.through(maturity, period_months, end_of_month)
    if np.isnat(stated_coupon).all():
        return cycle
    stated = np.where(np.isnat(stated_coupon), maturity, stated_coupon)
    scheduled = cycle.date(cycle.number_on_or_before(stated))
    # Files often give the day on which a coupon was paid, rather than the day on which it fell due.
    next_open_day = add_business_days(scheduled, 0, conventions, known_on=trade_dates)
    on_cycle = (days_between(scheduled, stated) <= _LONGEST_ROLL_DAYS) | (stated == next_open_day)
    return Cycle.through(np.where(on_cycle, maturity, stated), period_months, end_of_month)


def _first_period(
    cycle: Cycle, issue: Dates, first_coupon: Dates, settlement_dates: Dates, conventions: Conventions
) -> tuple[Dates, Integers]:
    """The date from which interest accrues, and the number of the first coupon."""
    has_issue, has_first = ~np.isnat(issue), ~np.isnat(first_coupon)
    current_start = cycle.date(cycle.number_on_or_before(settlement_dates))
    start = np.where(has_issue, issue, current_start)
    if conventions.full_first_coupon:
        scheduled = cycle.date(cycle.number_on_or_before(add_days(start, _LONGEST_ROLL_DAYS)))
        is_stated_odd = has_first & (days_between(scheduled, start) > _LONGEST_ROLL_DAYS)
        # An issue just before its own first coupon was not rolled from that date.
        start = np.where(is_stated_odd | (first_coupon == scheduled), start, scheduled)

    next_number = cycle.number_on_or_before(start) + 1
    stub_days = days_between(start, cycle.date(next_number))
    is_stub = cycle.date(next_number - 1) != start
    implied_number = next_number + (is_stub & (stub_days < conventions.min_first_coupon_days))
    stated_number = cycle.number_on_or_before(np.where(has_first, first_coupon, start))

    # Moving either date onto the cycle can leave no first period. The first coupon is then the next one.
    stated_number = np.where(has_issue, np.maximum(stated_number, next_number), stated_number)

    # With a first coupon but no issue date, the first period is regular unless the bond traded before it.
    regular_start = np.minimum(cycle.date(stated_number - 1), settlement_dates)
    start = np.where(has_first & ~has_issue, regular_start, start)
    return start, np.where(has_first, stated_number, implied_number)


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
    next_number = np.maximum(schedule.current_number(settlement_dates) + 1, schedule.first_number)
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


def rolled_periods(
    schedule: Schedule, trade_dates: Dates, settlement_dates: Dates, conventions: Conventions
) -> Periods:
    """The same, with each period's ends on business days. One whose end rolls back to settlement is over."""
    is_last = is_last_business_day(settlement_dates, conventions, trade_dates)
    periods = remaining_periods(schedule, np.where(is_last, month_ends(settlement_dates), settlement_dates))
    starts, ends = (
        modified_following(dates, conventions, trade_dates[periods.rows])
        for dates in (periods.starts, periods.ends)
    )
    return replace(periods, starts=starts, ends=ends)
