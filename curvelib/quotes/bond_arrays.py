"""Turn a frame of quotes into the arrays, terms and cash flows that `curvelib.bonds` works on."""

import numpy as np
import pandas as pd

from curvelib.bonds import CashFlows, Conventions, Terms, cash_flows
from curvelib.bonds.arrays import Dates, Floats


def day_array(dates: pd.Series) -> Dates:
    """The dates as `datetime64[D]`, with NaT where one is missing."""
    return dates.astype("datetime64[s]").to_numpy().astype("datetime64[D]")


def float_array(numbers: pd.Series) -> Floats:
    """The numbers as floats, with NaN where one is missing."""
    return numbers.to_numpy(dtype=np.float64, na_value=np.nan)


def terms_of(frame: pd.DataFrame) -> Terms:
    penultimate = frame.get("penultimate_coupon_date")
    return Terms(
        maturity_date=day_array(frame["maturity_date"]),
        coupon_pct=float_array(frame["coupon_pct"]),
        coupon_frequency=float_array(frame["coupon_frequency"]),
        issue_date=day_array(frame["issue_date"]),
        first_coupon_date=day_array(frame["first_coupon_date"]),
        penultimate_coupon_date=None if penultimate is None else day_array(penultimate),
    )


def flows_of(quotes: pd.DataFrame, conventions: Conventions) -> CashFlows:
    """What the buyer in each quote receives. Every bond must mature after its settlement_date."""
    trade_dates, settled_on = day_array(quotes["quote_date"]), day_array(quotes["settlement_date"])
    return cash_flows(terms_of(quotes), trade_dates, settled_on, conventions)
