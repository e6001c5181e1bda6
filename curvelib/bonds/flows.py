"""The payments that a buyer receives, and the interest that the buyer pays for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds.arrays import Dates, Floats, Integers, Mask, as_dates, consecutive_runs, days_between
from curvelib.bonds.calendars import add_business_days
from curvelib.bonds.conventions import Conventions
from curvelib.bonds.day_counts import DayCounter
from curvelib.bonds.schedules import Schedule, build_schedule
from curvelib.bonds.terms import Terms

FACE = 100.0
DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class CashFlows:
    """The payments of n rows, laid end to end in p elements, row by row and in order of date."""

    accrued_interest: Floats  # (n,), negative when ex-dividend
    yield_frequency: Floats  # (n,), compoundings a year
    payment_counts: Integers  # (n,), at least 1
    amounts: Floats  # (p,), per 100 face
    days: Integers  # (p,), from settlement
    yield_periods: Floats  # (p,), the exponent in the market's yield formula

    def __len__(self) -> int:
        return len(self.payment_counts)

    @property
    def first_payments(self) -> Integers:
        """(n,): where each row starts in the per-payment arrays."""
        return np.cumsum(self.payment_counts) - self.payment_counts

    @property
    def rows(self) -> Integers:
        """(p,): the row of each payment."""
        return np.repeat(np.arange(len(self)), self.payment_counts)

    @property
    def times_years(self) -> Floats:
        """(p,): ACT/365F from settlement."""
        return self.days / DAYS_PER_YEAR

    @property
    def maturity_years(self) -> Floats:
        """(n,): ACT/365F from settlement to the last payment."""
        return self.days[np.cumsum(self.payment_counts) - 1] / DAYS_PER_YEAR

    def take(self, rows: Integers | Mask | slice) -> "CashFlows":
        counts = self.payment_counts[rows]
        payments = consecutive_runs(self.first_payments[rows], counts)
        return CashFlows(
            self.accrued_interest[rows],
            self.yield_frequency[rows],
            counts,
            self.amounts[payments],
            self.days[payments],
            self.yield_periods[payments],
        )

    def matrix(self) -> tuple[Floats, Floats]:
        """The distinct payment times (m,), ascending, and what each row receives at each (n, m)."""
        days, columns = np.unique(self.days, return_inverse=True)
        amounts = np.zeros((len(self), len(days)))
        np.add.at(amounts, (self.rows, columns), self.amounts)
        return days / DAYS_PER_YEAR, amounts


def cash_flows(
    terms: Terms, trade_dates: ArrayLike, settlement_dates: ArrayLike, conventions: Conventions
) -> CashFlows:
    """The flows of each row, for its own trade and settlement dates (n,), or for one date shared by all.

    A when-issued trade is paid for once the bond exists, so it settles on the day that interest starts.
    """
    traded = np.broadcast_to(as_dates(trade_dates), len(terms))
    settled = np.broadcast_to(as_dates(settlement_dates), len(terms))
    schedule = build_schedule(terms, settled, conventions)
    settled = np.maximum(settled, schedule.accrual_start)
    counter = DayCounter(conventions, schedule.cycle, traded)

    next_number = np.maximum(schedule.cycle.number_on_or_before(settled) + 1, schedule.first_number)
    counts = schedule.last_number - next_number + 1
    rows = np.repeat(np.arange(len(terms)), counts)
    numbers = consecutive_runs(next_number, counts)
    lasts = np.cumsum(counts) - 1
    firsts = lasts - counts + 1

    ends = schedule.cycle.take(rows).date(numbers)
    ends[lasts] = schedule.maturity_date
    starts = np.roll(ends, 1)
    is_first_period = next_number == schedule.first_number
    starts[firsts] = np.where(is_first_period, schedule.accrual_start, schedule.cycle.date(next_number - 1))

    is_odd = np.zeros(len(rows), dtype=bool)
    is_odd[firsts] = starts[firsts] != schedule.cycle.date(next_number - 1)
    is_odd[lasts] |= schedule.maturity_date != schedule.cycle.date(schedule.last_number)
    amounts = (schedule.coupon_pct * schedule.cycle.period_years)[rows]
    if conventions.coupon_amount == "compounded":
        amounts = _compounded(schedule.coupon_pct, schedule.cycle.period_years)[rows]
    counted = is_odd | conventions.coupons_follow_day_count
    amounts[counted] = _interest(
        schedule.coupon_pct[rows[counted]], counter.take(rows[counted]), starts[counted], ends[counted]
    )

    accrued = _interest(schedule.coupon_pct, counter, starts[firsts], settled)
    sellers_coupon = np.where(_is_ex_dividend(traded, ends[firsts], conventions), amounts[firsts], 0.0)
    amounts[firsts] -= sellers_coupon
    amounts[lasts] += FACE

    paid = ends
    if conventions.payment_roll == "following":
        paid = add_business_days(ends, 0, conventions, traded[rows])
    if conventions.yield_counts_periods:
        years = _years_by_periods(schedule, counter, settled, rows, numbers, lasts)
    else:
        years = counter.take(rows).years(settled[rows], paid)
    frequency = _yield_frequency(conventions, years[lasts], schedule, settled)

    is_paid = amounts != 0
    return CashFlows(
        accrued_interest=accrued - sellers_coupon,
        yield_frequency=frequency,
        payment_counts=np.bincount(rows[is_paid], minlength=len(terms)),
        amounts=amounts[is_paid],
        days=days_between(settled[rows], paid)[is_paid],
        yield_periods=(years * frequency[rows])[is_paid],
    )


def _compounded(coupon_pct: Floats, years: Floats) -> Floats:
    return FACE * ((1 + coupon_pct / 100) ** years - 1)


def _interest(coupon_pct: Floats, counter: DayCounter, starts: Dates, ends: Dates) -> Floats:
    years = counter.years(starts, ends)
    if counter.conventions.coupon_amount == "compounded":
        return _compounded(coupon_pct, years)
    return coupon_pct * years


def _is_ex_dividend(trade_dates: Dates, coupon_dates: Dates, conventions: Conventions) -> Mask:
    if conventions.ex_dividend_days == 0:
        return np.zeros(len(trade_dates), dtype=bool)
    return trade_dates >= add_business_days(
        coupon_dates, -conventions.ex_dividend_days, conventions, trade_dates
    )


def _years_by_periods(
    schedule: Schedule,
    counter: DayCounter,
    settled: Dates,
    rows: Integers,
    numbers: Integers,
    lasts: Integers,
) -> Floats:
    """(p,): the rest of the current period by the day count, then whole periods, then any odd last one."""
    cycle = schedule.cycle
    current = cycle.number_on_or_before(settled)
    current_start = cycle.date(current)
    elapsed = counter.years(current_start, settled)
    remaining = counter.years(current_start, cycle.date(current + 1)) - elapsed
    years = remaining[rows] + (numbers - current[rows] - 1) * cycle.period_years[rows]

    is_odd = schedule.maturity_date != cycle.date(schedule.last_number)
    last_period = counter.years(cycle.date(schedule.last_number - 1), schedule.maturity_date)
    is_current = schedule.last_number == current + 1
    odd_years = last_period + np.where(is_current, -elapsed, years[lasts] - cycle.period_years)
    years[lasts] = np.where(is_odd, odd_years, years[lasts])
    return years


def _yield_frequency(
    conventions: Conventions, years_to_maturity: Floats, schedule: Schedule, settled: Dates
) -> Floats:
    """(n,). Simple interest is the same as compounding once, at maturity."""
    frequency = np.full(len(settled), float(conventions.yield_frequency))
    if conventions.final_period_yield == "simple":
        is_final = (settled >= schedule.cycle.date(schedule.last_number - 1)) & (years_to_maturity > 0)
        frequency[is_final] = 1 / years_to_maturity[is_final]
    return frequency
