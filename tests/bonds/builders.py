import numpy as np

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions, Terms, cash_flows, settlement_dates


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
