"""Which bonds can be quoted on which days."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curvelib.bonds import Conventions, settlement_dates

# Trading dries up in a bond's last weeks.
_LAST_QUOTE_DAYS = 30


def list_outstanding(
    bonds: pd.DataFrame, days: NDArray[np.datetime64], conventions: Conventions
) -> pd.DataFrame:
    """One row for each day and each bond then outstanding, with its terms, `age_years` and `years_left`."""
    calendar = pd.DataFrame({"quote_date": days, "settlement_date": settlement_dates(days, conventions)})
    pairs = calendar.merge(bonds, how="cross")
    age_days = (pairs["quote_date"] - pairs["issue_date"]).dt.days
    days_left = (pairs["maturity_date"] - pairs["quote_date"]).dt.days
    pairs = pairs.assign(age_years=age_days / 365, years_left=days_left / 365)
    pairs["first_coupon_date"] = np.datetime64("NaT", "s")
    is_outstanding: pd.Series = (age_days >= 0) & (days_left > _LAST_QUOTE_DAYS)
    return pairs[is_outstanding].reset_index(drop=True)
