"""Yields that files quote by simple interest or at each bond's own frequency, turned into the market's compound yield.

Two bonds on one curve can have simple yields a point apart, so curves and residuals never use them.
"""

import numpy as np

from curvelib.bonds.arrays import Dates, Floats, Integers, add_days
from curvelib.bonds.bills import Bills
from curvelib.bonds.conventions import Conventions
from curvelib.bonds.cycles import month_and_day
from curvelib.bonds.flows import FACE, CashFlows
from curvelib.bonds.yields import yield_from_dirty_price

_LONGEST_MONEY_MARKET_DAYS = 366


@np.errstate(all="ignore")
def yield_from_quoted_yield(
    flows: CashFlows,
    coupon_pct: Floats,
    quoted_pct: Floats,
    conventions: Conventions,
    coupon_frequency: Floats | float = np.nan,
) -> Floats:
    """(n,): the compound yield at the price that each quoted yield means. One that is compound already is kept."""
    lasts = flows.last_payments
    days, rate = flows.days[lasts], quoted_pct / 100
    is_simple, dirty_price = np.zeros(len(flows), dtype=bool), np.full(len(flows), np.nan)
    if conventions.quoted_yield == "japanese_simple":
        years = _japanese_days(flows.value_dates, days) / 365
        is_simple[:] = True
        dirty_price = (FACE + coupon_pct * years) / (1 + rate * years) + flows.accrued_interest

    is_bill = (coupon_pct == 0) & (conventions.bill_yield is not None)
    has_one_payment = (flows.payment_counts == 1) & (conventions.quoted_yield == "money_market")
    is_money_market = (is_bill | has_one_payment) & (days <= _LONGEST_MONEY_MARKET_DAYS)
    years = days / (360 if conventions.bill_yield == "ACT/360" else 365)
    growth = 1 + rate * years
    if conventions.bill_yield == "investment_rate":
        growth = np.where(is_bill, Bills(flows.value_dates, days).growth(quoted_pct), growth)
    dirty_price = np.where(is_money_market, flows.amounts[lasts] / growth, dirty_price)

    is_simple |= is_money_market
    if conventions.quoted_yield == "own_frequency":
        quoted_pct = _from_own_frequency(flows, quoted_pct, coupon_frequency, conventions)
    if not is_simple.any():
        return quoted_pct
    return np.where(is_simple, yield_from_dirty_price(flows, dirty_price), quoted_pct)


def _from_own_frequency(
    flows: CashFlows, quoted_pct: Floats, coupon_frequency: Floats | float, conventions: Conventions
) -> Floats:
    """(1 + y / m)^m = (1 + quoted / f)^f. A zero's yield, and a simple one in the last period, stay as they are."""
    own = np.where(np.isnan(coupon_frequency), conventions.coupon_frequency, coupon_frequency)
    usual = conventions.yield_frequency
    converted_pct = 100 * usual * ((1 + quoted_pct / 100 / own) ** (own / usual) - 1)
    return np.where((own > 0) & (flows.yield_frequency == usual), converted_pct, quoted_pct)


def _japanese_days(starts: Dates, days: Integers) -> Integers:
    """A life of a year or more leaves out every 29 February."""
    leap_days = _leap_days_through(add_days(starts, days)) - _leap_days_through(starts)
    return np.where(days - leap_days >= 365, days - leap_days, days)


def _leap_days_through(dates: Dates) -> Integers:
    """How many times 29 February has come, up to and including each date."""
    months, _ = month_and_day(add_days(dates, 1))
    years = 1970 + (months - 2) // 12  # the last year whose February is over
    return np.asarray(years // 4 - years // 100 + years // 400)
