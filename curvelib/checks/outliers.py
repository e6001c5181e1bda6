"""The outlier screen: keep out of every fit a bond whose yield is far from what most of the day's bonds imply."""

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.checks.majority import outlier_gaps_bp
from curvelib.checks.reference_curve import LinearisedYields
from curvelib.checks.strays import FEWEST_BONDS
from curvelib.quotes.bond_arrays import float_array, flows_of

# Par rates under this tenor step with each meeting of the central bank, or jump at a year end or a debt ceiling.
# No smooth curve predicts them, so only a gap of this many points, and this share of the rate, marks an error.
SHORT_RATE_YEARS = 0.25
_SHORT_RATE_GAP_PCT, _SHORT_RATE_GAP_SHARE = 3, 0.5
# Swaps have no premia, and one that is a month or so from its neighbours shares nearly all its life with them.
# To lie this far outside both would take forward rates that swing by more than a point and back.
_SPIKE_BP, _NEAR_YEARS, _NEAR_SHARE = 10, 0.26, 0.15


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


def spike_reasons(par_rates: pd.DataFrame) -> pd.Series:
    """The reason for each par rate that lies well above or below both of its close neighbours."""
    rates = par_rates[["quote_date", "tenor_years", "coupon_pct"]].sort_values("tenor_years")
    before, after = (rates.groupby("quote_date").shift(step) for step in (1, -1))
    years, rates_pct = rates["tenor_years"], rates["coupon_pct"]
    near_years = (_NEAR_SHARE * years).clip(upper=_NEAR_YEARS)
    is_near = (years - before["tenor_years"] < near_years) & (after["tenor_years"] - years < near_years)
    sides_pct = pd.concat([before["coupon_pct"], after["coupon_pct"]], axis=1)
    gaps_bp = 100 * (rates_pct - rates_pct.clip(sides_pct.min(axis=1), sides_pct.max(axis=1)))
    return gaps_bp[is_near & (gaps_bp.abs() > _SPIKE_BP)].map(_describe).astype("str")


def _describe(gap_bp: float) -> str:
    side = "above" if gap_bp > 0 else "below"
    return f"outlier: yields {abs(gap_bp):.0f} bp {side} the other bonds' curve"
