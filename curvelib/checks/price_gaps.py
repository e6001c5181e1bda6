"""Whether a quote's price agrees with its yield. The row checks, a file's self-check and pricing all ask here."""

import numpy as np
import pandas as pd

from curvelib.bonds import COUPON_FREQUENCIES, Conventions
from curvelib.bonds.arrays import Floats
from curvelib.checks.expectations import Expectation
from curvelib.quotes.exclusions import PLAIN_TYPES
from curvelib.quotes.pricing import mid_prices, price_quotes

# Outside these a bond cannot be priced.
LOWEST_YIELD_PCT, HIGHEST_YIELD_PCT = -20, 200
HIGHEST_COUPON_PCT = 100
# A price and a yield agree within the sum of these: publishers round both, and average them over trades.
PRICE_TOLERANCE = 0.05
_YIELD_TOLERANCE_BP = 10
# Cash flows take far more memory than their rows, so a large file is priced in pieces.
_ROWS_PRICED_AT_ONCE = 20_000
_COMPARISON_COLUMNS = ["clean_price_given", "clean_price_at_yield", "price_gap_over_tolerance"]

PRICE_AGREES_WITH_YIELD = Expectation(
    "price_agrees_with_yield",
    "ExpectColumnValuesToBeBetween",
    {"column": "price_gap_over_tolerance", "max_value": 1},
    "yield_pct {yield_pct} means a clean price of {clean_price_at_yield}, not {clean_price_given}",
)


def price_tolerance(price_per_bp: Floats) -> Floats:
    return PRICE_TOLERANCE + _YIELD_TOLERANCE_BP * price_per_bp


def given_prices(quotes: pd.DataFrame) -> pd.Series:
    """Whichever price each row gives."""
    return quotes["clean_price"].fillna(quotes["dirty_price"]).fillna(mid_prices(quotes))


def with_price_gaps(quotes: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Add the clean price given, the one at the given yield, and their gap, on rows that have both."""
    comparable = quotes[given_prices(quotes).notna() & _can_price_from_yield(quotes)]
    pieces = [
        _compare_price_with_yield(comparable.iloc[start : start + _ROWS_PRICED_AT_ONCE], conventions)
        for start in range(0, len(comparable), _ROWS_PRICED_AT_ONCE)
    ]
    return quotes.join(
        pd.concat(pieces) if pieces else pd.DataFrame(columns=_COMPARISON_COLUMNS, dtype=float)
    )


def _can_price_from_yield(quotes: pd.DataFrame) -> pd.Series:
    """Rows with a yield and valid terms. Callable bonds are left out, since theirs may be a yield to call."""
    return (
        quotes["yield_pct"].between(LOWEST_YIELD_PCT, HIGHEST_YIELD_PCT)
        & quotes["coupon_pct"].between(0, HIGHEST_COUPON_PCT)
        & quotes["coupon_frequency"].fillna(0).isin(COUPON_FREQUENCIES)
        & quotes["bond_type"].fillna("fixed").isin(PLAIN_TYPES)
        & quotes["call_date"].isna()
        & (quotes["quote_date"] <= quotes["settlement_date"])
        & ~(quotes["first_coupon_date"] <= quotes["issue_date"])
        & ~(quotes["first_coupon_date"] > quotes["maturity_date"])
    )


def _compare_price_with_yield(quotes: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Compare prices, not yields: days before maturity, rounding a price moves its yield by whole points."""
    at_yield = price_quotes(quotes.assign(clean_price=np.nan, dirty_price=np.nan), conventions)
    given = quotes["clean_price"].fillna(quotes["dirty_price"] - at_yield["accrued_interest"])
    given = given.fillna(mid_prices(quotes))
    price_per_bp = at_yield["modified_duration"] * at_yield["dirty_price"] / 10_000
    # The yield may be that of the bid or of the ask.
    half_spread = ((quotes["ask_price"] - quotes["bid_price"]).abs() / 2).fillna(0)
    tolerance = price_tolerance(price_per_bp.to_numpy()) + half_spread
    return pd.DataFrame(
        {
            "clean_price_given": given.round(4),
            "clean_price_at_yield": at_yield["clean_price"].round(4),
            "price_gap_over_tolerance": (given - at_yield["clean_price"]).abs() / tolerance,
        }
    )
