"""Validate a batch of input rows: which are accepted, and why the others are not."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.quality.expectations import failed_positions
from curvelib.quality.par_rates import tenor_years
from curvelib.quality.pricing import price_quotes, settlement_of
from curvelib.quality.row_rules import (
    CHECKS_BY_KIND,
    COUPON_FREQUENCIES,
    HIGHEST_COUPON_PCT,
    HIGHEST_YIELD_PCT,
    LOWEST_YIELD_PCT,
)
from curvelib.quality.selection import PLAIN_TYPES

# A price and a yield agree within the sum of these: publishers round both, and average them over trades.
PRICE_TOLERANCE = 0.05
YIELD_TOLERANCE_BP = 10

# Cash flows take far more memory than their rows, so a large file is priced in pieces.
_ROWS_PRICED_AT_ONCE = 20_000
# A row of terms may state any of these: an auction gives an issue date, but no coupon.
_TERMS = [
    *["name", "bond_type", "issue_date", "first_coupon_date", "maturity_date", "call_date"],
    *["coupon_pct", "coupon_frequency", "amount_outstanding"],
]
_COMPARISON_COLUMNS = ["clean_price_given", "clean_price_at_yield", "price_gap_over_tolerance"]


@dataclass(frozen=True)
class RowVerdict:
    # Aligned with the rows; NA for one that is accepted.
    reasons: pd.Series
    # One row per check that ran: check_name, row_count, failed_count.
    checks: pd.DataFrame


def validate_rows(rows: pd.DataFrame, conventions: Conventions) -> RowVerdict:
    """Run each kind of row through its suite of expectations."""
    numbered = rows.reset_index(drop=True)
    reasons = pd.Series(index=numbered.index, dtype="str")
    counts = []
    for kind, batch in numbered.groupby("kind"):
        checks = CHECKS_BY_KIND[str(kind)]
        batch = _with_derived_columns(str(kind), batch, conventions)
        positions = failed_positions(batch, checks)
        for check in checks:
            failed = batch.iloc[positions[check.name]]
            counts.append((check.name, len(batch), len(failed)))
            if len(failed):
                reasons = reasons.fillna(check.explain(failed))

    tally = pd.DataFrame(counts, columns=["check_name", "row_count", "failed_count"])
    tally = tally.astype({"check_name": "str", "row_count": "int64", "failed_count": "int64"})
    return RowVerdict(
        reasons.set_axis(rows.index), tally.groupby("check_name", sort=False).sum().reset_index()
    )


def _with_derived_columns(kind: str, rows: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Add what the checks look at, beyond the row's own cells."""
    if kind == "terms":
        return rows.assign(any_term=np.where(rows[_TERMS].notna().any(axis="columns"), 1.0, np.nan))
    if kind == "par_rate":
        return rows.assign(tenor_days=365 * tenor_years(rows["tenor"]).fillna(0))
    return _with_comparisons(rows, conventions)


def _with_comparisons(quotes: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    price = quotes["clean_price"].fillna(quotes["dirty_price"])
    price = price.fillna((quotes["bid_price"] + quotes["ask_price"]) / 2)
    quotes = quotes.assign(
        settlement_date=settlement_of(quotes, conventions), price_or_yield=price.fillna(quotes["yield_pct"])
    )
    comparable = quotes[price.notna() & _can_price_from_yield(quotes)]
    pieces = [
        _compare_price_with_yield(comparable.iloc[start : start + _ROWS_PRICED_AT_ONCE], conventions)
        for start in range(0, len(comparable), _ROWS_PRICED_AT_ONCE)
    ]
    return quotes.join(
        pd.concat(pieces) if pieces else pd.DataFrame(columns=_COMPARISON_COLUMNS, dtype=float)
    )


def _can_price_from_yield(quotes: pd.DataFrame) -> pd.Series:
    """The row has a yield and sound terms. A callable bond is left alone: it may yield to its call."""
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
    """Compared in price, because days from maturity a rounded price moves the yield by whole points."""
    at_yield = price_quotes(quotes.assign(clean_price=np.nan, dirty_price=np.nan), conventions)
    given = quotes["clean_price"].fillna(quotes["dirty_price"] - at_yield["accrued_interest"])
    given = given.fillna((quotes["bid_price"] + quotes["ask_price"]) / 2)
    price_per_bp = at_yield["modified_duration"] * at_yield["dirty_price"] / 10_000
    # The yield may be that of the bid or of the ask.
    half_spread = ((quotes["ask_price"] - quotes["bid_price"]).abs() / 2).fillna(0)
    tolerance = PRICE_TOLERANCE + YIELD_TOLERANCE_BP * price_per_bp + half_spread
    return pd.DataFrame(
        {
            "clean_price_given": given.round(4),
            "clean_price_at_yield": at_yield["clean_price"].round(4),
            "price_gap_over_tolerance": (given - at_yield["clean_price"]).abs() / tolerance,
        }
    )
