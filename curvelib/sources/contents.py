"""What every reader gives: rows with one fixed set of columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

DATE_COLUMNS = ("settlement_date", "issue_date", "first_coupon_date", "maturity_date", "call_date")
PRICE_COLUMNS = ("clean_price", "dirty_price", "bid_price", "ask_price", "accrued_interest")
COUNT_COLUMNS = ("amount_outstanding", "volume", "trades")

ROW_DTYPES: dict[str, str] = {
    "row_number": "int64",
    **dict.fromkeys(("raw", "problem", "kind", "bond_id", "name", "bond_type", "venue", "tenor"), "str"),
    **dict.fromkeys(("quote_date", *DATE_COLUMNS), "datetime64[s]"),
    **dict.fromkeys(("coupon_pct", "coupon_frequency", "yield_pct"), "float64"),
    **dict.fromkeys((*PRICE_COLUMNS, *COUNT_COLUMNS), "float64"),
}


@dataclass(frozen=True)
class Contents:
    """One file, read. Each of its records is either in `rows` or counted in `skipped`.

    The header and blank rows are not records.
    """

    reader: str
    rows: pd.DataFrame  # the columns of ROW_DTYPES
    skipped: dict[str, int]  # a stated rule -> the rows that it left out
    notes: list[str]  # decisions to tell the user
    used_assumed_date: bool


def complete_rows(values: Mapping[str, Any], index: pd.Index) -> pd.DataFrame:
    """Give `values` (series or scalars) every column of ROW_DTYPES, with NA in the absent ones."""
    columns = {name: pd.Series(values.get(name), index, dtype) for name, dtype in ROW_DTYPES.items()}
    return pd.DataFrame(columns, copy=False)
