"""A curve's par rates as its market quotes them, so that a curve through par rates gives them back.

A period's interest at the par rate is worth D(start) - D(end). A payment lag discounts both by D(paid) / D(end).
"""

import numpy as np

from curvelib.bonds import Bills, Conventions, add_business_days, cash_flows
from curvelib.bonds.arrays import Floats, days_between
from curvelib.bonds.flows import DAYS_PER_YEAR, FACE
from curvelib.models import Curve
from curvelib.quotes.bill_rates import LONGEST_BILL_YEARS, quotes_bill_rates
from curvelib.quotes.par_instruments import par_terms


class DatedPars:
    """The instrument that each tenor (n,) stands for on one day, in a market whose coupons do not compound."""

    def __init__(
        self, years: Floats, curve_date: np.datetime64, settles: np.datetime64, conventions: Conventions
    ) -> None:
        traded, settled = (np.full(len(years), day, dtype="datetime64[D]") for day in (curve_date, settles))
        at_1_pct = par_terms(np.ones(len(years)), years, traded, settled, conventions)
        flows = cash_flows(at_1_pct, traded, settled, conventions)
        self._firsts, self._accrued = flows.first_payments, flows.accrued_interest
        self._interest = flows.amounts.copy()
        self._interest[flows.last_payments] -= FACE

        start_days, paid_days = np.roll(flows.days, 1), flows.days
        start_days[self._firsts] = 0
        if lag_days := conventions.swap_payment_lag_days:
            due = flows.payment_dates
            paid_days = flows.days + days_between(
                due, add_business_days(due, lag_days, conventions, curve_date)
            )
        period_days = np.array([start_days, flows.days, paid_days])
        is_needed = np.bincount(period_days.ravel()) > 0
        self._times_years = np.flatnonzero(is_needed) / DAYS_PER_YEAR
        self._period_columns = (np.cumsum(is_needed) - 1)[period_days]

        self._bill_rows = np.flatnonzero((years <= LONGEST_BILL_YEARS) & quotes_bill_rates(conventions))
        self._bill_payments = flows.last_payments[self._bill_rows]
        self._bills = Bills(flows.value_dates[self._bill_rows], flows.days[self._bill_payments])

    def rates_pct(self, curve: Curve) -> Floats:
        discounts = curve.discount_factor(self._times_years)
        discounts[0] = 1  # at settlement
        at_starts, at_ends, at_payments = discounts.take(self._period_columns)
        annuities = np.add.reduceat(self._interest * at_payments, self._firsts) - self._accrued
        floating = np.add.reduceat((at_starts / at_ends - 1) * at_payments, self._firsts)
        rates_pct: Floats = FACE * floating / annuities
        rates_pct[self._bill_rows] = self._bills.rate_pct(1 / at_ends[self._bill_payments])
        return rates_pct
