import numpy as np

from curvelib import bonds
from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions, Terms, cash_flows, settlement_dates
from curvelib.bonds.arrays import add_days


def market(name, **changes):
    return Conventions(**{**BUILT_IN_CONVENTIONS[name], **changes})


def dates(values):
    return np.atleast_1d(np.asarray(values, dtype="datetime64[D]"))


def terms(maturity, coupon_pct, frequency=np.nan, issue="NaT", first_coupon="NaT", penultimate="NaT"):
    """Terms from scalars or arrays."""
    numbers = np.asarray(coupon_pct, dtype=float), np.asarray(frequency, dtype=float)
    return Terms(
        *np.broadcast_arrays(dates(maturity), *numbers, dates(issue), dates(first_coupon), dates(penultimate))
    )


def traded(bonds, trade_dates, conventions):
    """The flows of trades that settle on the market's usual day."""
    return cash_flows(
        bonds, dates(trade_dates), settlement_dates(dates(trade_dates), conventions), conventions
    )


def zero_coupon_yield_pct(discount_factors, days, trade_date, settlement_date, conventions):
    """The market's yield on zeros that mature `days` after settlement. NaN where it counts no time."""
    if conventions.accruals_roll:  # A rate to a closed day runs to that very day.
        conventions = conventions.with_setting("yield_time", "day_count").with_setting("accrual_roll", "none")
    days = np.asarray(days, dtype=np.int64)
    maturity = add_days(settlement_date, np.maximum(days, 1))
    zeros, unknown = np.zeros(len(days)), np.full(len(days), "NaT", dtype="datetime64[D]")
    flows = bonds.cash_flows(
        bonds.Terms(maturity, zeros, zeros, unknown, unknown), trade_date, settlement_date, conventions
    )
    return np.where(days > 0, bonds.yield_from_dirty_price(flows, 100 * np.asarray(discount_factors)), np.nan)
