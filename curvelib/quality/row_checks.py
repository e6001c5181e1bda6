"""Validate a batch of input rows: which are accepted, and why the others are not."""

import gc
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.quality.agreement import given_prices, with_comparisons
from curvelib.quality.expectations import failed_positions
from curvelib.quality.par_rates import tenor_years
from curvelib.quality.pricing import settlement_of
from curvelib.quality.row_rules import CHECKS_BY_KIND

# A suite makes several copies of its rows.
_ROWS_WORTH_COLLECTING = 20_000
_ROWS_JUDGED_AT_ONCE = 200_000
# A row of terms may state any of these: an auction gives an issue date, but no coupon.
_TERMS = [
    *["name", "bond_type", "issue_date", "first_coupon_date", "maturity_date", "call_date"],
    *["coupon_pct", "coupon_frequency", "amount_outstanding"],
]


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
    for kind, piece in _pieces(numbered):
        checks = CHECKS_BY_KIND[kind]
        batch = _with_derived_columns(kind, piece, conventions)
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


def _pieces(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Rows of one kind, few enough to bound the memory.

    Each is a copy: Great Expectations holds on to its last batch, and a slice would keep every row alive.
    """
    for kind, positions in sorted(rows.groupby("kind").indices.items()):
        for start in range(0, len(positions), _ROWS_JUDGED_AT_ONCE):
            if len(positions) > _ROWS_WORTH_COLLECTING:
                gc.collect()  # its earlier batches are left in reference cycles
            yield str(kind), rows.take(np.asarray(positions[start : start + _ROWS_JUDGED_AT_ONCE]))


def _with_derived_columns(kind: str, rows: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Add what the checks look at, beyond the row's own cells."""
    if kind == "terms":
        return rows.assign(any_term=np.where(rows[_TERMS].notna().any(axis="columns"), 1.0, np.nan))
    if kind == "par_rate":
        return rows.assign(tenor_days=365 * tenor_years(rows["tenor"]).fillna(0))
    quotes = rows.assign(
        settlement_date=settlement_of(rows, conventions),
        price_or_yield=given_prices(rows).fillna(rows["yield_pct"]),
    )
    return with_comparisons(quotes, conventions)
