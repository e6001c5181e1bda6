"""A curve's par rates as its market quotes them, so that a curve through par rates gives them back.

A period's interest at the par rate is worth D(start) - D(end). A payment lag discounts both by D(paid) / D(end).
"""

from functools import lru_cache

import numpy as np

from curvelib.bonds import CashFlows, Conventions, add_business_days, cash_flows, growth_at_investment_rate
from curvelib.bonds.arrays import Floats, days_between
from curvelib.bonds.flows import DAYS_PER_YEAR, FACE
from curvelib.models import Curve
from curvelib.quotes.bill_rates import LONGEST_BILL_YEARS, quotes_bill_rates
from curvelib.quotes.par_instruments import par_terms

# A bill's rate is nearly simple interest, so each step leaves under a hundredth of the error.
_BILL_STEPS = 3


def dated_par_pcts(
    curve: Curve, years: Floats, curve_date: np.datetime64, settles: np.datetime64, conventions: Conventions
) -> Floats:
    """The par rate of the instrument that each tenor (n,) stands for, in a market whose coupons do not compound."""
    flows, lag_years = _at_1_pct(tuple(years), curve_date, settles, conventions)
    times, at_time = np.unique([flows.times_years, flows.times_years + lag_years], return_inverse=True)
    at_ends, at_payments = curve.discount_factor(times)[at_time.reshape(2, -1)]
    at_starts = np.roll(at_ends, 1)
    at_starts[flows.first_payments] = 1
    interest = flows.amounts.copy()
    interest[flows.last_payments] -= FACE
    annuities = np.bincount(flows.rows, interest * at_payments) - flows.accrued_interest
    rates_pct: Floats = FACE * np.bincount(flows.rows, (at_starts / at_ends - 1) * at_payments) / annuities

    if quotes_bill_rates(conventions):
        is_bill = years <= LONGEST_BILL_YEARS
        days, discounts = (each[flows.last_payments[is_bill]] for each in (flows.days, at_ends))
        for _ in range(_BILL_STEPS):
            growth = growth_at_investment_rate(rates_pct[is_bill], flows.value_dates[is_bill], days)
            rates_pct[is_bill] += 100 * (1 / discounts - growth) * DAYS_PER_YEAR / days
    return rates_pct


@lru_cache(maxsize=4)
def _at_1_pct(
    years: tuple[float, ...], curve_date: np.datetime64, settles: np.datetime64, conventions: Conventions
) -> tuple[CashFlows, Floats]:
    """The instruments' payments, and the years by which each is delayed. A day's models share them."""
    traded, settled = (np.full(len(years), day, dtype="datetime64[D]") for day in (curve_date, settles))
    terms = par_terms(np.ones(len(years)), np.array(years), traded, settled, conventions)
    flows = cash_flows(terms, traded, settled, conventions)
    due, lag_days = flows.payment_dates, conventions.swap_payment_lag_days
    paid = add_business_days(due, lag_days, conventions, curve_date) if lag_days else due
    return flows, days_between(due, paid) / DAYS_PER_YEAR
