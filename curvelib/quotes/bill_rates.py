"""Par rates that are coupon equivalents of bills, which the US Treasury defines by a formula of their own."""

import numpy as np
import pandas as pd

from curvelib.bonds import Bills, Conventions
from curvelib.bonds.flows import FACE
from curvelib.quotes.bond_arrays import day_array, flows_of

LONGEST_BILL_YEARS = 0.5


def quotes_bill_rates(conventions: Conventions) -> bool:
    """Whether the market's coupons are like the Treasury's."""
    return (
        conventions.day_count == "ACT/ACT"
        and conventions.coupon_frequency == 2
        and not conventions.coupons_compound
    )


def is_bill_rate(rates: pd.DataFrame, conventions: Conventions) -> pd.Series:
    """In such a market: up to six months, or up to a year if given in weeks or days."""
    longest_years = np.where(rates["tenor"].str.endswith(("W", "D")), 1, LONGEST_BILL_YEARS)
    return (rates["tenor_years"] <= longest_years) & quotes_bill_rates(conventions)


def as_bills(instruments: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Turn par instruments into bonds that cost 100 and pay once, what 100 earns at that investment rate."""
    bills = instruments.assign(coupon_frequency=1.0, first_coupon_date=instruments["maturity_date"])
    # A bond's schedule counts its year back from maturity, so the coupon is scaled to give the bill's interest.
    at_1_pct = flows_of(bills.assign(coupon_pct=1.0), conventions.with_setting("ex_dividend_days", 0))
    settlement_dates, rates_pct = day_array(bills["settlement_date"]), bills["coupon_pct"].to_numpy(float)
    growth = Bills(settlement_dates, at_1_pct.days).growth(rates_pct)
    coupon_pct = (FACE * (growth - 1) / (at_1_pct.amounts - FACE)).round(9)
    # Under `full_first_coupon`, 52 weeks count as a whole period, of which a day or two have accrued.
    return bills.assign(coupon_pct=coupon_pct, clean_price=FACE - coupon_pct * at_1_pct.accrued_interest)
