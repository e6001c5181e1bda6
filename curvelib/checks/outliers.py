"""The outlier screen: keep out of every fit a bond whose yield is far from what most of the day's bonds imply."""

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.checks.majority import outlier_gaps_bp
from curvelib.checks.reference_curve import NODE_POSITIONS, LinearisedYields
from curvelib.checks.strays import FEWEST_BONDS
from curvelib.quotes.bond_arrays import float_array, flows_of

__all__ = ["NODE_POSITIONS", "SHORT_RATE_YEARS", "LinearisedYields", "outlier_reasons", "short_rate_reasons"]

# Par rates under this tenor step with each meeting of the central bank, or jump at a year end or a debt ceiling.
# No smooth curve predicts them, so only a gap of this many points, and this share of the rate, marks an error.
SHORT_RATE_YEARS = 0.25
_SHORT_RATE_GAP_PCT, _SHORT_RATE_GAP_SHARE = 3, 0.5


def outlier_reasons(quotes: pd.DataFrame, conventions: Conventions, least_gap_bp: float = 0) -> pd.Series:
    """The reason for each outlier among these quotes, which are priced and sorted by date."""
    gaps_bp = np.full(len(quotes), np.nan)
    if len(quotes) >= FEWEST_BONDS:
        yields = LinearisedYields.of(flows_of(quotes, conventions), float_array(quotes["yield_pct"]))
        _, starts, counts = np.unique(quotes["quote_date"], return_index=True, return_counts=True)
        for start, count in zip(starts, counts, strict=True):
            if count >= FEWEST_BONDS:
                day = slice(start, start + count)
                gaps_bp[day] = outlier_gaps_bp(yields.take(day))
    return (
        pd.Series(gaps_bp, quotes.index)
        .where(np.abs(gaps_bp) >= least_gap_bp)
        .dropna()
        .map(_describe)
        .astype("str")
    )


def short_rate_reasons(par_rates: pd.DataFrame) -> pd.Series:
    """The reason for each short par rate that is far from every other rate of its day, up to a year's tenor."""
    rates = par_rates.loc[par_rates["tenor_years"] <= 1, ["quote_date", "tenor_years", "coupon_pct"]]
    pairs = rates[rates["tenor_years"] < SHORT_RATE_YEARS].reset_index(names="row")
    pairs = pairs.merge(rates, on="quote_date", suffixes=("", "_other"))
    pairs = pairs[pairs["tenor_years"] != pairs["tenor_years_other"]]
    pairs = pairs.assign(gap_pct=pairs["coupon_pct"] - pairs["coupon_pct_other"])
    # Of two rates alone, neither can be blamed.
    pairs = pairs[pairs.duplicated("row", keep=False)]
    nearest = pairs.sort_values("gap_pct", key=abs).drop_duplicates("row").set_index("row")
    most_pct = (_SHORT_RATE_GAP_SHARE * nearest["coupon_pct_other"].abs()).clip(lower=_SHORT_RATE_GAP_PCT)
    gaps_pct = nearest.loc[nearest["gap_pct"].abs() > most_pct, "gap_pct"]
    return (100 * gaps_pct).map(_describe).astype("str")


def _describe(gap_bp: float) -> str:
    side = "above" if gap_bp > 0 else "below"
    return f"outlier: yields {abs(gap_bp):.0f} bp {side} the other bonds' curve"
