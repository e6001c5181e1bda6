"""The payments that a buyer receives, and the interest that the buyer pays for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds.arrays import (
    Dates,
    Floats,
    Integers,
    Mask,
    add_days,
    as_dates,
    consecutive_runs,
    days_between,
)
from curvelib.bonds.calendars import add_business_days
from curvelib.bonds.conventions import Conventions
from curvelib.bonds.day_counts import DayCounter
from curvelib.bonds.schedules import (
    Periods,
    Schedule,
    Terms,
    build_schedule,
    remaining_periods,
    rolled_periods,
)

FACE = 100.0
DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class CashFlows:
    """The payments of n rows, laid end to end in p elements, row by row and in order of date."""

    accrued_interest: Floats  # (n,), negative when ex-dividend
    yield_frequency: Floats  # (n,), compoundings a year
    payment_counts: Integers  # (n,), at least 1
    value_dates: Dates  # (n,), the settlement date, or the start of interest for a when-issued trade
    amounts: Floats  # (p,), per 100 face
    days: Integers  # (p,), from the row's value date
    yield_periods: Floats  # (p,), the exponent in the market's yield formula

    def __len__(self) -> int:
        return len(self.payment_counts)

    @property
    def first_payments(self) -> Integers:
        """(n,): where each row starts in the per-payment arrays."""
        return np.cumsum(self.payment_counts) - self.payment_counts

    @property
    def last_payments(self) -> Integers:
        """(n,): where each row ends."""
        return np.cumsum(self.payment_counts) - 1

    @property
    def rows(self) -> Integers:
        """(p,): the row of each payment."""
        return np.repeat(np.arange(len(self)), self.payment_counts)

    @property
    def payment_dates(self) -> Dates:
        """(p,): after any roll to a business day."""
        return add_days(self.value_dates[self.rows], self.days)

    @property
    def times_years(self) -> Floats:
        """(p,): ACT/365F from settlement."""
        return self.days / DAYS_PER_YEAR

    @property
    def maturity_years(self) -> Floats:
        """(n,): ACT/365F from settlement to the last payment."""
        return self.days[self.last_payments] / DAYS_PER_YEAR

    def take(self, rows: Integers | Mask | slice) -> "CashFlows":
        counts = self.payment_counts[rows]
        payments = consecutive_runs(self.first_payments[rows], counts)
        return CashFlows(
            self.accrued_interest[rows],
            self.yield_frequency[rows],
            counts,
            self.value_dates[rows],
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

    A 4% annual bond, 73 days into its last period but one:

    >>> unknown = as_dates(["NaT"])
    >>> bond = Terms(as_dates(["2023-01-01"]), np.array([4.0]), np.array([1.0]), unknown, unknown)
    >>> flows = cash_flows(bond, "2021-03-11", "2021-03-15", Conventions())
    >>> flows.accrued_interest, flows.amounts
    (array([0.8]), array([  4., 104.]))
    """
    traded = np.broadcast_to(as_dates(trade_dates), len(terms))
    settled = np.broadcast_to(as_dates(settlement_dates), len(terms))
    schedule = build_schedule(terms, traded, settled, conventions)
    settled = _when_issued_settlement(schedule, traded, settled, conventions)
    counter = DayCounter(conventions, schedule.cycle, traded)
    if conventions.accruals_roll:
        periods = rolled_periods(schedule, traded, settled, conventions)
    else:
        periods = remaining_periods(schedule, settled)
    rows, firsts, lasts = periods.rows, periods.firsts, periods.lasts

    amounts = _coupons(schedule, periods, counter)
    current_starts = periods.starts[firsts]  # may have rolled past a settlement on a closed day
    accrued = _interest(schedule.coupon_pct, counter, current_starts, np.maximum(current_starts, settled))
    has_seller = settled > schedule.accrual_start  # whoever buys at issue gets every coupon
    is_ex_dividend = has_seller & _is_ex_dividend(traded, settled, periods.ends[firsts], conventions)
    sellers_coupon = amounts[firsts] * is_ex_dividend
    amounts[firsts] -= sellers_coupon
    amounts[lasts] += FACE

    paid = periods.ends
    if conventions.payment_roll == "following":
        paid = add_business_days(paid, 0, conventions, known_on=traded[rows])
    if conventions.yield_counts_periods:
        years = _years_by_periods(schedule, periods, counter, settled)
    else:
        years = counter.take(rows).years(settled[rows], paid)
    frequency = _yield_frequency(schedule, settled, years[lasts], conventions)

    is_paid = amounts != 0
    return CashFlows(
        accrued_interest=accrued - sellers_coupon,
        yield_frequency=frequency,
        payment_counts=np.bincount(rows[is_paid], minlength=len(terms)),
        value_dates=settled,
        amounts=amounts[is_paid],
        days=days_between(settled[rows], paid)[is_paid],
        yield_periods=(years * frequency[rows])[is_paid],
    )


def _when_issued_settlement(
    schedule: Schedule, traded: Dates, settled: Dates, conventions: Conventions
) -> Dates:
    """A bond is paid for only once it exists, so an earlier trade is valued when interest starts."""
    if conventions.when_issued_settlement == "on_issue":
        settled = np.where(schedule.has_issue_date & (traded < schedule.accrual_start), traded, settled)
    return np.maximum(settled, schedule.accrual_start)


def _coupons(schedule: Schedule, periods: Periods, counter: DayCounter) -> Floats:
    """(p,): a regular period pays an equal share of the annual coupon, and an odd one pays by the day count."""
    conventions = counter.conventions
    amounts = _interest_over(schedule.cycle.period_years, schedule.coupon_pct, conventions)[periods.rows]
    counted = periods.is_odd | conventions.coupons_follow_day_count
    rows = periods.rows[counted]
    amounts[counted] = _interest(
        schedule.coupon_pct[rows], counter.take(rows), periods.starts[counted], periods.ends[counted]
    )
    return amounts


def _interest(coupon_pct: Floats, counter: DayCounter, starts: Dates, ends: Dates) -> Floats:
    return _interest_over(counter.years(starts, ends), coupon_pct, counter.conventions)


def _interest_over(years: Floats, coupon_pct: Floats, conventions: Conventions) -> Floats:
    if conventions.coupons_compound:
        return FACE * ((1 + coupon_pct / 100) ** years - 1)
    return coupon_pct * years


def _is_ex_dividend(traded: Dates, settled: Dates, coupon_dates: Dates, conventions: Conventions) -> Mask:
    if conventions.ex_dividend_days == 0:
        return np.zeros(len(traded), dtype=bool)
    judged_on = settled if conventions.ex_dividend_from == "settlement" else traded
    if conventions.ex_dividend_unit == "calendar_days":
        return judged_on >= add_days(coupon_dates, -conventions.ex_dividend_days)
    return judged_on >= add_business_days(coupon_dates, -conventions.ex_dividend_days, conventions, traded)


def _years_by_periods(schedule: Schedule, periods: Periods, counter: DayCounter, settled: Dates) -> Floats:
    """(p,): the years to each payment in the yield formula.

    The rest of the current period and an odd last period go by the day count. Any other is 1 / frequency.
    """
    cycle, rows, lasts = schedule.cycle, periods.rows, periods.lasts
    current = schedule.current_number(settled)
    current_start = cycle.date(current)
    elapsed = counter.years(current_start, settled)
    if counter.conventions.day_count == "30/360 US":
        # Every period has 360 / frequency days, even to February.
        remaining = cycle.period_years - elapsed
    else:
        remaining = counter.years(current_start, cycle.date(current + 1)) - elapsed
    years = remaining[rows] + (periods.numbers - current[rows] - 1) * cycle.period_years[rows]

    is_last_odd = schedule.maturity_date != cycle.date(schedule.last_number)
    last_length = counter.years(cycle.date(schedule.last_number - 1), schedule.maturity_date)
    to_last_start = np.where(schedule.last_number == current + 1, -elapsed, years[lasts] - cycle.period_years)
    years[lasts] = np.where(is_last_odd, to_last_start + last_length, years[lasts])
    return years


def _yield_frequency(
    schedule: Schedule, settled: Dates, years_to_maturity: Floats, conventions: Conventions
) -> Floats:
    """(n,): compoundings a year. A simple yield in the final period compounds once, at maturity."""
    frequency = np.full(len(settled), float(conventions.yield_frequency))
    if conventions.final_period_yield == "simple":
        is_final = (settled >= schedule.cycle.date(schedule.last_number - 1)) & (years_to_maturity > 0)
        frequency[is_final] = 1 / years_to_maturity[is_final]
    return frequency
